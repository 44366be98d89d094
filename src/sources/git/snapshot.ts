import { hasCode, SkillpmError } from '../../errors.js';
import { isContained, lastPart } from '../../skill/file-paths.js';
import { FileTree, type TreeEntry } from '../../skill/file-tree.js';
import { batched } from '../../system/concurrency.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { fetchCommit, type FetchedCommit } from './fetch-commit.js';

/** One commit. Its listing is here; blobs arrive when they are asked for, many to a request. */
export interface Snapshot {
  commit: string;
  time: number;
  tree: FileTree;
}

interface GitEntry extends TreeEntry {
  id: string;
}

export async function snapshotOf(
  first: FetchedCommit,
  specifier: Specifier,
  context: SourceContext,
): Promise<Snapshot> {
  const { commit, time } = first;
  let { repository } = first;
  const [listing, present] = await Promise.all([
    repository.run(['ls-tree', '-r', '-z', commit]),
    repository.blobSizes(),
  ]);
  let sizes = present;

  const download = batched(async (ids: string[]) => {
    const missing = ids.filter((id) => !sizes.has(id));
    if (missing.length === 0) return;
    try {
      await repository.fetch(missing, { shallow: false, blobless: true });
    } catch (error) {
      // Some servers filter, but then refuse to hand out a blob by its id.
      if (!hasCode(error, 'GIT_FAILED')) throw error;
      ({ repository } = await fetchCommit(commit, specifier, context, { shallow: true, blobless: false }));
    }
    sizes = await repository.blobSizes();
  });
  const measure = async (entries: readonly GitEntry[]): Promise<number> => {
    await download(entries.map(({ id }) => id));
    return entries.reduce((sum, { id }) => sum + (sizes.get(id) ?? 0), 0);
  };
  const readBlobs = batched(async (ids: string[]) => {
    await download(ids);
    return repository.readBlobs(ids);
  });
  const read = async ({ id }: GitEntry): Promise<Buffer> => (await readBlobs([id])).get(id) as Buffer;

  const name = lastPart(specifier.url.replaceAll(':', '/')).replace(/\.git$/, '');
  return { commit, time, tree: new FileTree(name, parseListing(listing), { measure, read }) };
}

function parseListing(listing: Buffer): GitEntry[] {
  return Array.from(
    listing.toString().matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g),
    ([, mode, id = '', path = '']) => {
      if (!isContained(path))
        throw new SkillpmError('UNSAFE_PATH', `the repository has a path that leads out of it: ${path}`);
      const kind = mode === '120000' ? 'link' : mode === '160000' ? 'submodule' : 'file';
      return { id, path, kind, executable: mode === '100755' };
    },
  );
}
