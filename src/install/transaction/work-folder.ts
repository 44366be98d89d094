import { renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '../../errors.js';
import type { Scope } from '../../project/scope.js';
import {
  bestEffort,
  entriesOf,
  lstatIfPresent,
  removeAll,
  rename,
  uniqueSuffix,
} from '../../system/files.js';
import { statSync } from '../../system/reads.js';

export function stagingFolder(scope: Scope): string {
  return join(scope.stateFolder, 'staging');
}

/**
 * A folder from which a rename into `destination` works. That is the state folder's, unless it is on another
 * device. Then it is beside a skills folder rather than in it, because harnesses load even dot-folders there.
 */
export function workFolderFor(scope: Scope, destination: string, isSkillsFolder: boolean): string {
  const existing = dirname(missingFolders(destination).at(-1) ?? join(destination, 'child'));
  if (canRename(scope.stateFolder, existing)) return stagingFolder(scope);
  const isBeside = isSkillsFolder && existing === destination && canRename(dirname(existing), existing);
  return join(isBeside ? dirname(existing) : existing, `.skillpm-tmp-${uniqueSuffix()}`);
}

/** The folders that have to be made for `folder` to exist, innermost first. */
export function missingFolders(folder: string): string[] {
  return lstatIfPresent(folder) || dirname(folder) === folder
    ? []
    : [folder, ...missingFolders(dirname(folder))];
}

function canRename(from: string, to: string): boolean {
  if (statSync(from).dev !== statSync(to).dev) return false;
  // Two mounts of one device refuse renames too. Linux says so before it looks for the file.
  const nothing = `.skillpm-${uniqueSuffix()}`;
  try {
    renameSync(join(from, nothing), join(to, nothing));
    return true;
  } catch (error) {
    return errorCode(error) !== 'EXDEV';
  }
}

/** Makes way for a new staging folder, and removes what earlier commands had to set aside. */
export function clearStaging(scope: Scope): void {
  for (const { name } of entriesOf(scope.stateFolder))
    if (name.startsWith('staging-trash-')) bestEffort(() => removeAll(join(scope.stateFolder, name)));
  discard(stagingFolder(scope));
  // If it could not even be renamed, this says why.
  if (lstatIfPresent(stagingFolder(scope))) removeAll(stagingFolder(scope));
}

/** Removes a work folder. One that cannot be removed is renamed, so that it is in no later command's way. */
export function discard(folder: string): void {
  if (!bestEffort(() => removeAll(folder)))
    bestEffort(() => rename(folder, `${folder}-trash-${uniqueSuffix()}`));
}
