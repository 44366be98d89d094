import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { messageOf } from '../../errors.js';
import type { SourceContext } from '../source.js';
import { gitEnvironment } from './environment.js';
import { explainFailure } from './failure.js';

/**
 * Starts a git command on a scratch repository. It ends with the skillpm command at the latest. This bypasses
 * simple-git, which gives text where we need bytes, and gives it only at the end.
 */
export function startLocal(
  folder: string,
  args: readonly string[],
  context: SourceContext,
): { child: ChildProcessWithoutNullStreams; ended: Promise<void> } {
  const child = spawn('git', ['--git-dir=.', ...args], {
    cwd: folder,
    env: gitEnvironment(context),
    signal: context.signal,
    windowsHide: true,
  });
  let complaint = '';
  child.stderr.on('data', (chunk: Buffer) => (complaint += chunk.toString()));
  // If git stops reading early, its exit status tells why.
  child.stdin.on('error', () => undefined);
  const ended = new Promise<void>((resolve, reject) => {
    child.on('error', (error) =>
      reject(context.signal.aborted ? error : explainFailure(messageOf(error), 'the repository')),
    );
    child.on('close', (status) =>
      status === 0 ? resolve() : reject(explainFailure(complaint, 'the fetched repository')),
    );
  });
  return { child, ended };
}
