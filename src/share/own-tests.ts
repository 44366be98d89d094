import { join } from 'node:path';
import type { Session } from '../session/session.js';
import { EVALS_FOLDER } from '../skill/evals/test-file.js';
import { extractSkill } from '../skill/extract.js';
import { joinPath } from '../skill/file-paths.js';
import type { SkillFile } from '../skill/tree.js';
import { scanFolder } from '../sources/folder-scan.js';
import { lstatIfPresent } from '../system/files.js';

/** An author may keep the tests out of the published skill with its .gitignore, and they count all the same. */
export async function withOwnTests(
  { env, config }: Session,
  folder: string,
  files: readonly SkillFile[],
): Promise<SkillFile[]> {
  const tests = join(folder, EVALS_FOLDER);
  if (!lstatIfPresent(tests)?.isDirectory()) return [...files];
  const found = await extractSkill(scanFolder(tests, { env, config }).tree(), '', config.limits);
  const all = [
    ...found.files.map((file) => ({ ...file, path: joinPath(EVALS_FOLDER, file.path) })),
    ...files,
  ];
  return [...new Map(all.map((file) => [file.path, file])).values()];
}
