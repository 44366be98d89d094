import { SkillpmError } from '../errors.js';
import type { Environment } from './paths.js';
import { childEnvironment, findProgram } from './programs.js';

export interface GitAnswer {
  /** Undefined if git failed. */
  output: Buffer | undefined;
  /** What it printed as errors, in English. */
  complaint: string;
}

/** What git says about the repository that a folder is in. Undefined if there is no git, no repository or no answer. */
export function askGit(folder: string, env: Environment, args: readonly string[]): Buffer | undefined {
  return runGit(folder, env, args)?.output;
}

/** Like `askGit`, for a caller that has to tell why there is no answer. Undefined if there is no git. */
export function runGit(
  folder: string,
  env: Environment,
  args: readonly string[],
  input?: string,
): GitAnswer | undefined {
  const git = findProgram('git', env);
  if (git === undefined) return undefined;
  // Loaded here, since most commands never ask and it is slow to load.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  // The settings of a repository that came in an archive could name a monitor or a transport to run.
  const { error, status, stdout, stderr } = spawnSync(git, ['-C', folder, '-c', 'core.fsmonitor=', ...args], {
    env: { ...childEnvironment(env), GIT_ALLOW_PROTOCOL: 'none', LC_ALL: 'C' },
    input,
    maxBuffer: Infinity,
    windowsHide: true,
  });
  return { output: status === 0 ? stdout : undefined, complaint: error?.message ?? stderr.toString() };
}

/** `need` is a subject with its verb, such as "hooks need". */
export function gitMissingError(need: string): SkillpmError {
  return new SkillpmError('GIT_MISSING', `${need} git, which is not on the PATH`, {
    hint: 'Install git and try again.',
  });
}

/** The error for git's "dubious ownership", if that is its complaint. */
export function otherOwnerError(complaint: string, subject: string): SkillpmError | undefined {
  // git's advice has the path in the spelling that it compares, and quoted for a shell.
  const advice = /^\t(git config --global --add safe\.directory .+)$/m.exec(complaint)?.[1];
  if (advice === undefined) return undefined;
  return new SkillpmError('GIT_FAILED', `git does not read ${subject}, because another user owns it`, {
    hint: `If you trust that user, run \`${advice}\`.`,
  });
}
