import { sumBy } from '../system/collections.js';
import { formatBytes, some } from '../text/phrases.js';
import { isGitPath, isInside, joinPath, lastPart } from './file-paths.js';
import type { FileTree, TreeEntry } from './file-tree.js';
import { ignoreTest } from './ignore-files.js';
import { looksLikeLfsPointer } from './lfs-pointer.js';
import { checkLimit, type Limits } from './limits.js';
import { isSecret } from './secrets.js';
import { skillFile, type SkillFile } from './tree.js';

export interface Extracted {
  files: SkillFile[];
  /** What could not be brought along, and anything else that the user should know. */
  warnings: string[];
}

const LARGE_ROOT = { files: 500, bytes: 10 * 1024 * 1024 };

/** One folder of a tree as regular files, with each link replaced by what it points to. */
export async function extractSkill<E extends TreeEntry>(
  tree: FileTree<E>,
  folder: string,
  limits: Limits,
  skip?: (path: string) => boolean,
): Promise<Extracted & { entries: E[] }> {
  const found: { path: string; entry: E }[] = [];
  const warnings: string[] = [];
  const subject = folder || tree.name;
  let visited = 0;

  const collect = async (from: string, into: string, entered: readonly string[]): Promise<void> => {
    const single = tree.entry(from);
    for (const entry of single ? [single] : tree.below(from)) {
      const path = joinPath(into, entry.path.slice(from === '' ? 0 : from.length + 1));
      if (isGitPath(entry.path) || skip?.(path)) continue;
      checkLimit(limits, 'skillFiles', ++visited, subject);
      if (/[\n\r]/.test(path)) warnings.push(`left out ${JSON.stringify(path)}: its name has a line break`);
      else if (entry.kind === 'file') found.push({ path, entry });
      else if (entry.problem) throw entry.problem;
      else if (entry.kind === 'submodule')
        warnings.push(`left out ${path}: it is a git submodule with no address to fetch`);
      else {
        const target = await tree.follow(entry.path);
        if (target === undefined || !tree.has(target) || isGitPath(target)) {
          warnings.push(`left out ${path}: the link leads to nothing inside the source`);
        } else if (
          target === '' ||
          entered.some((outer) => isInside(target, outer)) ||
          entry.path.startsWith(`${target}/`)
        ) {
          warnings.push(`left out ${path}: the link leads to a folder that contains it`);
        } else await collect(target, path, [...entered, target]);
      }
    }
  };
  await collect(folder, '', [folder]);

  const entries = found.map(({ entry }) => entry);
  const bytes = await tree.reader.measure(entries);
  checkLimit(limits, 'skillBytes', bytes, subject);
  if (folder === '' && (found.length > LARGE_ROOT.files || bytes > LARGE_ROOT.bytes)) {
    warnings.push(
      `SKILL.md is at the root, so the whole source comes with it: ${found.length} files, ${formatBytes(bytes)}`,
    );
  }
  const files = await Promise.all(
    found.map(async ({ path, entry }) => skillFile(path, await tree.reader.read(entry), entry.executable)),
  );
  // A file in Git LFS was measured by its pointer.
  checkLimit(
    limits,
    'skillBytes',
    sumBy(files, (file) => file.bytes.length),
    subject,
  );
  for (const file of files.filter((each) => looksLikeLfsPointer(each.bytes)))
    warnings.push(`${file.path} is a Git LFS pointer, not the file itself`);
  return { files, warnings, entries };
}

/** The same for a folder on this machine, without its local files: secrets, and what its .gitignore lists. */
export async function extractOwnSkill(tree: FileTree, folder: string, limits: Limits): Promise<Extracted> {
  const ignoreFiles = new Map<string, Buffer>();
  for (const entry of tree
    .below(folder)
    .filter(({ path, kind }) => kind === 'file' && lastPart(path) === '.gitignore'))
    ignoreFiles.set(entry.path, await tree.reader.read(entry));
  const isIgnored = ignoreTest((path) => ignoreFiles.get(joinPath(folder, path)));

  const ignored: string[] = [];
  const { files, warnings } = await extractSkill(
    tree,
    folder,
    limits,
    (path) => isIgnored(path) && ignored.push(path) > 0,
  );
  const secrets = files.filter(isSecret).map(({ path }) => path);
  return {
    files: files.filter(({ path }) => !secrets.includes(path)),

    warnings: [
      ...warnings,
      ...secrets.map((path) => `left out ${path}, which looks like a secret`),
      ...(ignored.length > 0 ? [`left out ${some(ignored)}, which its .gitignore lists`] : []),
    ],
  };
}
