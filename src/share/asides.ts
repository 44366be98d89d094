// What lies in an author's folder, and may not be meant for others.
import { joinPath, SKILL_FILE } from '../skill/file-paths.js';
import { runGit } from '../system/ask-git.js';
import type { Environment } from '../system/paths.js';

export const FIXTURES = /(^|\/)_*(tests?|e2e|evals|test[-_]?data|([^/]*[-_])?fixtures?)_*(\/|$)/i;

/** Where a repository keeps what is for its own agents, or is only a sample. */
export const ASIDE = /^\.|(^|\/)(examples?|samples?|vendor|third[-_]party)\//i;

/** Those of some paths below a folder that git ignores. */
export function ignoredByGit(folder: string, env: Environment, paths: readonly string[]): Set<string> {
  const input = paths.map((path) => `./${path}\0`).join('');
  const output = runGit(folder, env, ['check-ignore', '-z', '--stdin'], input)?.output?.toString() ?? '';
  return new Set(output.split('\0').flatMap((path) => path.slice('./'.length) || []));
}

/** Gives the test of whether git ignores the skill in one of these folders below `root`. */
export function ignoredSkillTest(
  root: string,
  env: Environment,
  folders: readonly string[],
): (folder: string) => boolean {
  const fileOf = (folder: string): string => joinPath(folder, SKILL_FILE);
  const ignored = ignoredByGit(root, env, folders.map(fileOf));
  return (folder) => ignored.has(fileOf(folder));
}
