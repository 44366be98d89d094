import { Readable } from 'node:stream';
import { simpleGit } from 'simple-git';
import { messageOf } from '../../errors.js';
import { limitError } from '../../skill/limits.js';
import { checkReachable, timeoutError } from '../guards.js';
import type { SourceContext } from '../source.js';
import { withCredentials, type Specifier } from '../specifier.js';
import { gitEnvironment } from './environment.js';
import { explainFailure } from './failure.js';

/** Enough for someone to find their password or touch a key. */
const PROMPT_SECONDS = 120;

const UNITS: Record<string, number> = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 };

export interface RemoteCommand {
  args: readonly string[];
  input?: string;
  /** Git settings for this command alone, each as `key=value`. */
  settings?: readonly string[];
  /** Called once git is under way, for work that can be done while it waits for the server. */
  onStart?: () => void;
}

/** Runs a git command that talks to the server, which is `origin` to it. Gives its output. */
export function runRemote(
  folder: string,
  { args, input, settings = [], onStart }: RemoteCommand,
  specifier: Specifier,
  context: SourceContext,
): Promise<string> {
  checkReachable(specifier.url, context);
  const { config, interactive, signal, progress } = context;
  const env = gitEnvironment(context);
  const seconds = interactive ? Math.max(config.timeoutSeconds, PROMPT_SECONDS) : config.timeoutSeconds;
  // git does not say where a redirect leads before it follows it, so under an allow list it follows none.
  const isFenced = context.policy().allowLists.length > 0;
  // On the command line, so that credentials in the URL never reach a file.
  const overrides = [
    `remote.origin.url=${withCredentials(specifier)}`,
    ...(isFenced ? ['http.followRedirects=false'] : []),
    ...settings,
  ];
  const pipes: NodeJS.ReadableStream[] = [];
  const tooLarge = new AbortController();
  const git = simpleGit({
    baseDir: folder,
    config: overrides,
    // simple-git guards against an environment that a stranger supplies. This one is the user's own.
    allowEnvironment: Object.keys(env),
    allowConfig: [
      ...overrides.map((setting) => setting.replace(/=.*/s, '')),
      ...Object.entries(env).flatMap(([name, key]) => (name.startsWith('GIT_CONFIG_KEY_') ? [key] : [])),
    ],
    unsafe: { allowUnsafeConfigPaths: true, allowUnsafeConfigEnvCount: true, allowAbbreviatedOptions: true },
    abort: AbortSignal.any([signal, tooLarge.signal]),
    timeout: { block: seconds * 1000 },
    input: () => input,
    errors: (error, { exitCode }) => error ?? (exitCode === 0 ? undefined : new Error('git was stopped')),
  })
    .env(env)
    .outputHandler((_command, stdout, stderr) => {
      stderr.on('data', (chunk: Buffer) => {
        const [line, amount, unit = ''] =
          [...chunk.toString().matchAll(/Receiving objects: +\d+% \S+?\)(?:, ([\d.]+) (\w+))?/g)].at(-1) ??
          [];
        if (line) progress(`Fetching ${specifier.source}: ${line.replace(/^\D+/, '')}`);
        if (Number(amount) * (UNITS[unit] ?? 1) > config.limits.downloadBytes) tooLarge.abort();
      });
      pipes.push(stdout, stderr);
      if (onStart) setImmediate(onStart);
    });

  progress(`Fetching ${specifier.source}`);
  return git
    .raw(['--git-dir=.', ...args])
    .catch((error: unknown) => {
      signal.throwIfAborted();
      if (tooLarge.signal.aborted)
        throw limitError(config.limits, 'downloadBytes', `the download from ${specifier.source}`);
      if (messageOf(error) !== 'block timeout reached') throw explainFailure(messageOf(error), specifier.url);
      throw timeoutError(specifier.url, seconds);
    })
    .finally(() => {
      // A transport helper can outlive git, and would keep us waiting on these.
      for (const pipe of pipes) if (pipe instanceof Readable) pipe.destroy();
    });
}
