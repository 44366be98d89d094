import { spawn, spawnSync, type ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { errorCode } from '../errors.js';
import type { Environment } from './paths.js';
import { groupsBelow } from './process-tree.js';
import { findProgram } from './programs.js';

export interface Bounds {
  cwd: string;
  env: Environment;
  /** Its stdin, which is otherwise empty. */
  input?: string | undefined;
  signal: AbortSignal;
  seconds: number;
  /** How much of each stream to keep. */
  outputBytes: number;
  onStart?: (() => void) | undefined;
  /** Gets the output that is kept, as it comes. */
  onOutput?: ((stream: 'stdout' | 'stderr', text: string) => void) | undefined;
}

export interface Outcome {
  /** How it ended, in a sentence. */
  ending: string;
  failed: boolean;
  /** Null if it was killed, as it is when it `isLate`. */
  status: number | null;
  isLate: boolean;
  /** Whether it printed more than was kept. */
  isCut: boolean;
  stdout: string;
  stderr: string;
}

/** How long to wait for output after a process has ended, since one that left its group may hold the pipes. */
const DRAIN_MS = 500;

/** Runs a program, given by its full path, with no shell. When it ends or its time is up, all that it started is killed. */
export function runBounded(
  program: string,
  args: readonly string[],
  { cwd, env, input, signal, seconds, outputBytes, onStart, onOutput }: Bounds,
): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const child = spawn(program, args, {
      cwd,
      env,
      stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
      windowsHide: true,
    }) as ChildProcessByStdio<Writable | null, Readable, Readable>;
    // A program may end without reading its input.
    child.stdin?.on('error', () => undefined).end(input);
    if (onStart) child.on('spawn', onStart);
    const stdout = capture(child.stdout, outputBytes, (text) => onOutput?.('stdout', text));
    const stderr = capture(child.stderr, outputBytes, (text) => onOutput?.('stderr', text));
    const deadline = AbortSignal.timeout(Math.ceil(seconds * 1000));
    const kill = (): void => [child.pid, ...groupsBelow(child.pid)].forEach(killGroup);
    for (const each of [signal, deadline]) each.addEventListener('abort', kill);
    let isLate = false;
    child.on('error', reject);
    child.on('exit', () => {
      isLate = deadline.aborted;
      for (const each of [signal, deadline]) each.removeEventListener('abort', kill);
      killGroup(child.pid);
      setTimeout(() => [child.stdout, child.stderr].map((pipe) => pipe.destroy()), DRAIN_MS).unref();
    });
    child.on('close', (status, killer) => {
      const ending = isLate
        ? `It timed out after ${seconds} s, and was stopped.`
        : status === null
          ? `It was killed by ${killer ?? 'a signal'}.`
          : `It exited with status ${status}.`;
      const [out, err] = [stdout(), stderr()];
      resolve({
        ending,
        failed: status !== 0,
        status: isLate ? null : status,
        isLate,
        isCut: out.isCut || err.isCut,
        stdout: out.text,
        stderr: err.text,
      });
    });
  });
}

function capture(
  stream: Readable,
  most: number,
  onText: (text: string) => void,
): () => { text: string; isCut: boolean } {
  const decoder = new StringDecoder();
  let [kept, size] = ['', 0];
  const keep = (text: string): void => {
    kept += text;
    if (text) onText(text);
  };
  stream.on('data', (chunk: Buffer) => {
    if (size < most) keep(decoder.write(chunk.subarray(0, most - size)));
    size += chunk.length;
  });
  return () => {
    keep(size > most ? `\n[${size - most} more bytes were cut]` : decoder.end());
    return { text: kept, isCut: size > most };
  };
}

function killGroup(pid: number | undefined): void {
  if (pid === undefined) return;
  try {
    if (process.platform !== 'win32') process.kill(-pid, 'SIGKILL');
    else {
      const taskkill = findProgram('taskkill', { PATH: `${process.env.SystemRoot ?? ''}\\System32` });
      if (taskkill) spawnSync(taskkill, ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
      else process.kill(pid);
    }
  } catch (error) {
    // The group is gone already. macOS says so of one that holds only zombies with EPERM.
    if (!['ESRCH', 'EPERM'].includes(errorCode(error) ?? '')) throw error;
  }
}
