import type { Environment } from './paths.js';

/** What git says about the repository that a folder is in. Undefined if there is no git, no repository or no answer. */
export function askGit(folder: string, env: Environment, args: readonly string[]): Buffer | undefined {
  // Loaded here, since most commands never ask and it is slow to load.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  // The settings of a repository that came in an archive could name a monitor or a transport to run.
  const { status, stdout } = spawnSync('git', ['-C', folder, '-c', 'core.fsmonitor=false', ...args], {
    env: { ...env, GIT_ALLOW_PROTOCOL: 'none' },
    maxBuffer: Infinity,
  });
  return status === 0 ? stdout : undefined;
}
