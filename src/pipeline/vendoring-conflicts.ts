import { join } from 'node:path';
import type { ReplacePermit, SurveyedFolder } from '../install/plan.js';
import { hasConflictMarkers } from '../project/merge/markers.js';
import type { Session } from '../session/session.js';
import { askGit } from '../system/ask-git.js';
import { readIfPresent } from '../system/files.js';
import { isWithin } from '../system/paths.js';

/**
 * Permits replacing the vendored folders in which git has left conflict markers. Those are nobody's edits, and the
 * merged lock says what belongs there. Each goes to the backups, since it may hold real edits too.
 */
export function conflictPermits(
  { scope, env }: Session,
  folders: readonly SurveyedFolder[],
): [string, ReplacePermit][] {
  const unmerged = askGit(scope.root, env, ['ls-files', '--unmerged', '-z'])?.toString() ?? '';
  const files = Array.from(unmerged.matchAll(/\t([^\0]+)/g), ([, file = '']) => join(scope.root, file));
  const hasMarkers = (folder: string): boolean =>
    files.some((file) => isWithin(folder, file) && hasConflictMarkers(readIfPresent(file)?.toString() ?? ''));
  return folders
    .filter(({ path, found }) => found.kind === 'copy' && hasMarkers(path))
    .map(({ path, found }) => [path, { fingerprint: found.fingerprint, backup: true }]);
}
