import { askGit } from '../../system/ask-git.js';
import type { Scope } from '../scope.js';
import type { Versions } from './three-way.js';

/** A file as git holds it during a merge: 1 is the common ancestor, 2 ours and 3 theirs. */
export type MergeStage = (stage: 1 | 2 | 3) => Buffer | undefined;

/** Reads the stages of a file, whose path starts at the scope's root, from git's index. */
export function stagesOf({ root, env }: Scope, file: string): MergeStage {
  return (stage) => askGit(root, env, ['cat-file', 'blob', `:${stage}:./${file}`]);
}

export const MARKER_LINE = /^(<{7}|\|{7}|={7}|>{7})/;

export function hasConflictMarkers(text: string): boolean {
  return /^<{7}/m.test(text);
}

/** The whole file as each side of its markers has it. `base` is whole only if the markers are in the diff3 style. */
export function markedVersions(text: string): Versions<string> {
  const versions = { base: '', ours: '', theirs: '' };
  let inside = '>';
  for (const line of text.split(/(?<=\n)/)) {
    if (MARKER_LINE.test(line)) inside = line.charAt(0);
    else {
      if (inside === '>' || inside === '<') versions.ours += line;
      if (inside === '>' || inside === '|') versions.base += line;
      if (inside === '>' || inside === '=') versions.theirs += line;
    }
  }
  return versions;
}
