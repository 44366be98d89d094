import { join } from 'node:path';
import { LOCK_FILE, MANIFEST_FILE } from '../project/scope.js';
import type { Session } from '../session/session.js';
import { skillFile } from '../skill/tree.js';
import { lstatIfPresent, readIfPresent } from '../system/files.js';
import { some } from '../text/phrases.js';
import { checkDependencies } from './dependency-problems.js';

/** A skill that is a project too has one manifest for both, so what its author adds is installed for its users. */
export function warnOfProjectSkills({ warn }: Session, name: string, folder: string): void {
  const bytes = lstatIfPresent(join(folder, LOCK_FILE)) && readIfPresent(join(folder, MANIFEST_FILE));
  const names = bytes ? [...checkDependencies([skillFile(MANIFEST_FILE, bytes)], name).sources.keys()] : [];
  if (names.length > 0) warn(sharedManifestWarning(name, names));
}

export function sharedManifestWarning(skill: string, names: readonly string[]): string {
  return `${skill} shares its ${MANIFEST_FILE} with the project, so whoever installs it gets ${some(names)} too. If a skill is only for your own use, remove it and add it with --personal.`;
}
