import type { Entry } from '../../skill/entry.js';
import { runBounded } from '../../system/bounded-process.js';
import type { Environment } from '../../system/paths.js';
import { childEnvironment, findProgram } from '../../system/programs.js';
import { RunRefused } from './run-refused.js';

export interface Runtime {
  program: string;
  /** What comes before the script. */
  args: string[];
}

/** The program that runs an entry's script. */
export function findRuntime(
  { runtime, runtimeArgs }: Entry,
  files: readonly { path: string }[],
  env: Environment,
): Runtime {
  const names = runtime.startsWith('python') ? ['python3', 'python'] : [runtime];
  const program =
    runtime === 'node' ? process.execPath : names.map((name) => findProgram(name, env)).find(Boolean);
  if (program === undefined)
    throw new RunRefused(
      'CANNOT_START',
      `${runtime} is not installed on the server. Tell the user, or follow the skill's instructions without running it.`,
    );
  // uv would look for a project in the folders above, and anyone can write to the temporary one.
  const isLone = runtime === 'uv' && !files.some(({ path }) => path === 'pyproject.toml');
  const args =
    isLone && !runtimeArgs.includes('--no-project')
      ? runtimeArgs.toSpliced(1, 0, '--no-project')
      : runtimeArgs;
  return { program, args };
}

/** A run has an empty home, so without the user's folders uv would download Python and every package each time. */
export async function uvFolders(
  uv: string,
  cwd: string,
  env: Environment,
  signal: AbortSignal,
): Promise<Environment> {
  const ask = async (subject: string): Promise<string | undefined> => {
    const bounds = {
      cwd,
      env: { ...childEnvironment(env), NO_COLOR: '1' },
      signal,
      seconds: 10,
      outputBytes: 4096,
    };
    const { failed, stdout } = await runBounded(uv, [subject, 'dir'], bounds);
    return failed ? undefined : stdout.trim();
  };
  return { UV_CACHE_DIR: await ask('cache'), UV_PYTHON_INSTALL_DIR: await ask('python') };
}
