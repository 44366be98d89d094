import { createHash } from 'node:crypto';
import {
  closeSync,
  constants,
  fstatSync,
  openSync,
  readSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import type { Dirent, Stats } from 'node:fs';
import { dirname } from 'node:path';
import { systemCode } from '../errors.js';

/** Runs a file operation, giving undefined when the path is not there. Any other failure still throws. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '')) return undefined;
    throw error;
  }
}

/** A file's bytes. Anything else counts as absent, since a link to a device or a pipe would never end. */
export function readIfPresent(path: string): Buffer | undefined {
  return ifPresent(() =>
    statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : undefined,
  );
}

const piece = Buffer.allocUnsafe(256 * 1024);

/** The hex SHA-256 of a file, read in pieces, which is quicker than finding memory for it. */
export function hashFile(path: string): string | undefined {
  // Without blocking, so that a pipe in the file's place cannot hold us up.
  const file = ifPresent(() => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
  if (file === undefined) return undefined;
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) return undefined;
    const hash = createHash('sha256');
    for (let [left, read] = [stats.size, 1]; left > 0 && read > 0; left -= read)
      hash.update(piece.subarray(0, (read = readSync(file, piece, 0, piece.length, null))));
    return hash.digest('hex');
  } finally {
    closeSync(file);
  }
}

export function lstatIfPresent(path: string): Stats | undefined {
  return ifPresent(() => lstatSync(path, { throwIfNoEntry: false }));
}

export function entriesOf(folder: string): Dirent[] {
  return ifPresent(() => readdirSync(folder, { withFileTypes: true })) ?? [];
}

/** Writes a file so that no reader ever sees part of it. */
export function writeAtomically(path: string, content: Buffer | string): void {
  const temporary = `${path}.${uniqueSuffix()}.tmp`;
  const write = (): true => {
    writeFileSync(temporary, content, { flag: 'wx' });
    return true;
  };
  try {
    if (!ifPresent(write)) {
      mkdirSync(dirname(path), { recursive: true });
      write();
    }
    renameSync(temporary, path);
  } catch (error) {
    ifPresent(() => removeAll(temporary));
    throw error;
  }
}

export function removeAll(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

export function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR', 'ENOTEMPTY', 'EEXIST'].includes(systemCode(error) ?? '')) throw error;
  }
}

export function uniqueSuffix(): string {
  return Math.random().toString(36).slice(2, 12);
}
