import { cpSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '../../errors.js';
import { isLitter } from '../../skill/file-paths.js';
import { hasSecretName } from '../../skill/secrets.js';
import {
  bestEffort,
  entriesOf,
  hashFile,
  lstatIfPresent,
  makeWritable,
  removeAll,
  rename,
} from '../../system/files.js';
import { lstatSync } from '../../system/reads.js';
import { fingerprint } from '../read-folder.js';
import type { Swap } from './journal.js';

/**
 * Deals with the content that a swap has displaced, just before it would be deleted. Its local files move into the
 * new folder, and it goes to the backups if that was planned or if anything in it would be lost.
 * Returns where it went, if it was kept. Safe to run again after a kill.
 */
export function retire(swap: Swap): string | undefined {
  const { path, retired, before, backup, rescue, local = [] } = swap;
  if (!lstatIfPresent(retired)) return [backup, rescue].find((each) => each && lstatIfPresent(each));

  // A program may have written to it between the last check and the swap.
  let wouldLose = before !== undefined && fingerprint(retired) !== before;
  const hasNewCopy = lstatIfPresent(path)?.isDirectory() ?? false;
  for (const file of local) {
    const from = join(retired, file);
    if (hasNewCopy && moveLocal(from, join(path, file), file)) continue;
    if (isLitter(file)) bestEffort(() => removeAll(from));
    else wouldLose = true;
  }

  const destination = backup ?? (wouldLose ? rescue : undefined);
  if (destination) moveTo(retired, destination);
  return destination;
}

/** Moves a local file or folder into the new copy. False if something had to stay, because the new version has that path. */
function moveLocal(from: string, to: string, file: string): boolean {
  const [mine, theirs] = [lstatIfPresent(from), lstatIfPresent(to)];
  if (!mine) return true;
  if (mine.isDirectory() && theirs?.isDirectory()) {
    const moved = entriesOf(from).map(({ name }) =>
      moveLocal(join(from, name), join(to, name), `${file}/${name}`),
    );
    return moved.every(Boolean);
  }
  // A secret that the user has filled in wins over the one that is shipped.
  if (theirs && !(theirs.isFile() && hasSecretName(file)))
    return mine.isFile() && hashFile(from) === hashFile(to);
  const move = (): void => {
    makeParent(from, to);
    rename(from, to);
  };
  const unlockAndMove = (): void => {
    makeWritable(dirname(from));
    move();
  };
  return bestEffort(move) || bestEffort(unlockAndMove);
}

/** Makes the folders above `to` that are missing, with the modes of those above `from`. */
function makeParent(from: string, to: string): void {
  if (lstatIfPresent(dirname(to))) return;
  makeParent(dirname(from), dirname(to));
  mkdirSync(dirname(to), { mode: lstatSync(dirname(from)).mode | 0o700 });
}

/** A rename that also works across devices. */
export function moveTo(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  try {
    rename(from, to);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    // After a kill in the middle of an earlier copy, part of it is there. The original goes only once it is whole.
    removeAll(to);
    cpSync(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
    rename(from, `${from}.copied`);
  }
}
