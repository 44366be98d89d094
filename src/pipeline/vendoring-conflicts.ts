import { join } from 'node:path';
import type { ReplacePermit, SurveyedFolder } from '../install/plan.js';
import { hasConflictMarkers } from '../project/merge/markers.js';
import type { Session } from '../session/session.js';
import { askGit } from '../system/ask-git.js';
import { unique } from '../system/collections.js';
import { readIfPresent } from '../system/files.js';
import { isWithin } from '../system/paths.js';

/** The files in some folders that git has left unmerged, and that still have its conflict markers. */
export function markedFiles({ scope, env }: Session, folders: readonly string[]): string[] {
  const unmerged = askGit(scope.root, env, ['ls-files', '--unmerged', '-z'])?.toString() ?? '';
  return unique(Array.from(unmerged.matchAll(/\t([^\0]+)/g), ([, file = '']) => join(scope.root, file)))
    .filter((file) => folders.some((folder) => isWithin(folder, file)))
    .filter((file) => hasConflictMarkers(readIfPresent(file)?.toString() ?? ''));
}

/**
 * Permits replacing the vendored folders in which git has left conflict markers. Those are nobody's edits, and the
 * merged lock says what belongs there. Each goes to the backups, since it may hold real edits too.
 */
export function conflictPermits(
  session: Session,
  folders: readonly SurveyedFolder[],
): [string, ReplacePermit][] {
  const copies = folders.filter(({ found }) => found.kind === 'copy');
  const marked = markedFiles(
    session,
    copies.map(({ path }) => path),
  );
  return copies
    .filter(({ path }) => marked.some((file) => isWithin(path, file)))
    .map(({ path, found }) => [path, { fingerprint: found.fingerprint, backup: true }]);
}
