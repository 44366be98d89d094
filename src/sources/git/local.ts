import { spawn } from 'node:child_process';
import { messageOf } from '../../errors.js';
import type { SourceContext } from '../source.js';
import { gitEnvironment } from './environment.js';
import { explainFailure } from './failure.js';

/**
 * Runs a git command on a scratch repository and gives its raw output. This bypasses simple-git, which
 * gives text where we need bytes, and waits 50 ms after a command that prints nothing.
 */
export function runLocal(
  folder: string,
  args: string[],
  context: SourceContext,
  input = '',
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const child = spawn('git', ['--git-dir=.', ...args], {
      cwd: folder,
      env: gitEnvironment(context),
      windowsHide: true,
    });
    const output: Buffer[] = [];
    let complaint = '';
    child.stdout.on('data', (chunk: Buffer) => output.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => (complaint += chunk.toString()));
    // If git stops reading early, its exit status tells why.
    child.stdin.on('error', () => undefined).end(input);
    child.on('error', (error) => reject(explainFailure(messageOf(error), 'the repository')));
    child.on('close', (status) => {
      if (status === 0) resolve(Buffer.concat(output));
      else reject(explainFailure(complaint, 'the fetched repository'));
    });
  });
}
