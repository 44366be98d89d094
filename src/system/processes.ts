import { errorCode } from '../errors.js';
import { readFileSync } from './reads.js';

/** Undefined for a process that has ended. On Linux it also differs for a new process under an old id. */
export function processIdentity(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return undefined;
  }
  try {
    const fields = statFields(pid);
    const [state, startTime] = [fields[0], fields[19]];
    return state === 'Z' ? undefined : startTime;
  } catch {
    return 'running';
  }
}

/** What Linux says of a process, from its state on. Its name comes before that, and may have spaces. */
export function statFields(pid: number): string[] {
  return readFileSync(`/proc/${pid}/stat`, 'latin1')
    .replace(/^.*\) /s, '')
    .split(' ');
}
