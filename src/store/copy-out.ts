import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { errorCode, SkillpmError } from '../errors.js';
import { ancestors, pathProblems } from '../skill/file-paths.js';
import type { FileRecord } from '../skill/tree.js';
import { unique } from '../system/collections.js';
import { copyFile, ifSupported } from '../system/files.js';
import { statSync } from '../system/reads.js';

/** How file systems refuse a name, or one that they take for another. */
const BAD_NAME = ['EEXIST', 'EISDIR', 'ENOTDIR', 'ENOENT', 'EINVAL', 'EILSEQ', 'EPERM'];

/** Makes a new folder of these files. `contentOf` gives a file's bytes, or the path of a file to copy. */
export function copyOut(
  records: readonly FileRecord[],
  destination: string,
  contentOf: (hash: string) => Buffer | string,
): void {
  mkdirSync(destination);
  // The new folder shows the umask, which `process.umask()` cannot read without setting it.
  const umask = ~statSync(destination).mode & 0o077;
  try {
    for (const folder of unique(records.flatMap(({ path }) => ancestors(path))))
      mkdirSync(`${destination}/${folder}`, { recursive: true });
    for (const { path, hash, executable } of records) {
      const target = `${destination}/${path}`;
      const content = contentOf(hash);
      const mode = executable ? 0o777 : 0o666;
      if (typeof content === 'string') {
        copyFile(content, target);
        ifSupported(() => chmodSync(target, mode & ~umask));
      } else writeFileSync(target, content, { flag: 'wx', mode });
    }
  } catch (error) {
    const problems = BAD_NAME.includes(errorCode(error) ?? '')
      ? pathProblems(records.map(({ path }) => path))
      : [];
    if (problems.length === 0) throw error;
    throw new SkillpmError('UNSAFE_PATH', 'this file system cannot hold all of its files', {
      details: problems.map(({ message }) => message),
      hint: 'Ask its author to rename them.',
      cause: error,
    });
  }
}
