import { errorCode, SkillpmError } from '../errors.js';
import { lstatSync } from './reads.js';

/** With pauses that grow, these take about two seconds in all. */
const ATTEMPTS = 14;

/**
 * Runs an operation on `path`, and tries again while another program has it open. Windows then refuses to touch a
 * file, or the folders above it, and a virus scanner or an indexer opens every new file for a moment.
 */
export function whenFree<T>(path: string, operation: () => T): T {
  for (let attempt = 1; ; attempt++) {
    try {
      return operation();
    } catch (error) {
      if (!isInUse(error, path)) throw error;
      if (attempt === ATTEMPTS) throw heldError(path, error);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * 20);
    }
  }
}

function isInUse(error: unknown, path: string): boolean {
  const code = errorCode(error) ?? '';
  if (code === 'EBUSY') return true;
  // To a rename or a delete, Windows gives the same answer as for a missing permission.
  const call = error instanceof Error && 'syscall' in error ? String(error.syscall) : '';
  const isRefused =
    (['rename', 'unlink', 'rmdir'].includes(call) && ['EPERM', 'EACCES'].includes(code)) ||
    (call === 'rmdir' && code === 'ENOTEMPTY');
  return process.platform === 'win32' && isRefused && !isReadOnlyFile(path);
}

function isReadOnlyFile(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats !== undefined && stats.isFile() && (stats.mode & 0o200) === 0;
}

function heldError(path: string, cause: unknown): SkillpmError {
  const otherwise = process.platform === 'win32' ? 'check its permissions' : 'it may be a mount point';
  return new SkillpmError('FILE_SYSTEM', `${path} is in use: another program has it open`, {
    hint: `Close that program and try again. It may be an editor, an agent or a terminal in that folder. If there is none, ${otherwise}.`,
    cause,
  });
}
