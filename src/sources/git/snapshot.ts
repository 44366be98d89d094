import { hasCode, SkillpmError } from '../../errors.js';
import { isContained, lastPart } from '../../skill/file-paths.js';
import { FileTree, type TreeEntry } from '../../skill/file-tree.js';
import { batched } from '../../system/concurrency.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { ScratchRepository, type FetchOptions } from './scratch-repository.js';

/** One commit. Its listing is here; blobs arrive when they are asked for, many to a request. */
export interface Snapshot {
  commit: string;
  tree: FileTree;
}

interface GitEntry extends TreeEntry {
  id: string;
}

interface Fetched {
  repository: ScratchRepository;
  commit: string;
}

const WANTED = 'refs/wanted';
const ALL_REFS = ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*'];

/** `want` is `HEAD`, a full ref name, or a whole or abbreviated commit id. */
export async function takeSnapshot(
  want: string,
  specifier: Specifier,
  context: SourceContext,
): Promise<Snapshot> {
  const first = await fetchCommit(want, specifier, context, { shallow: true, blobless: true });
  const { commit } = first;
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
  return { commit, tree: new FileTree(name, parseListing(listing), { measure, read }) };
}

/** Asks for as little as it can, and then for more each time that the server refuses. */
async function fetchCommit(
  want: string,
  specifier: Specifier,
  context: SourceContext,
  wishes: FetchOptions,
): Promise<Fetched> {
  const isCommit = /^[0-9a-f]+$/.test(want);
  const options = { ...wishes };
  let byName = !isCommit || want.length === 40 || want.length === 64;
  let format: 'sha1' | 'sha256' = want.length === 64 && isCommit ? 'sha256' : 'sha1';
  for (;;) {
    const repository = new ScratchRepository(specifier, context, format);
    try {
      await repository.fetch(byName ? [`+${want}:${WANTED}`] : ALL_REFS, {
        ...options,
        shallow: options.shallow && byName,
      });
    } catch (error) {
      if (!hasCode(error, 'GIT_FAILED', 'REF_NOT_FOUND')) throw error;
      if (format === 'sha1' && /mismatched algorithms|object format/.test(error.message)) format = 'sha256';
      else if (options.blobless && /filter/i.test(error.message)) options.blobless = false;
      // That is a server of static files, where a filter would make git fetch from itself without end.
      else if (options.shallow && /shallow/i.test(error.message)) options.shallow = options.blobless = false;
      else if (isCommit && byName) byName = false;
      else throw error;
      continue;
    }
    const commit = await repository.findCommit(byName ? WANTED : want);
    if (commit !== undefined) return { repository, commit };
    throw new SkillpmError('REF_NOT_FOUND', `${specifier.url} has no commit ${want}`, {
      hint: 'Check the id. Its history may have been rewritten.',
    });
  }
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
