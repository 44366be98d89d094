import { dirname } from 'node:path';
import { isLitter } from '../../skill/file-paths.js';
import { askGit } from '../../system/ask-git.js';
import { unique } from '../../system/collections.js';
import { isWithin } from '../../system/paths.js';
import { some } from '../../text/phrases.js';
import type { Session } from '../session.js';
import type { Prepared } from './prepare.js';

/** A .gitignore of the project, or of a skill itself, would leave a vendored skill out of the commit without a word. */
export function warnOfIgnored({ scope, env, show, warn }: Session, { placements }: Prepared): void {
  const folders = placements
    .filter(({ path, content }) => 'digest' in content && isWithin(scope.root, path))
    .map(({ path }) => show(path));
  if (scope.kind === 'user' || folders.length === 0) return;
  const query = [
    '--literal-pathspecs',
    'ls-files',
    '-z',
    '--others',
    '--ignored',
    '--exclude-standard',
    '--',
  ];
  const ignored = (askGit(scope.root, env, [...query, ...unique(folders.map(dirname))])?.toString() ?? '')
    .split('\0')
    .filter((file) => !isLitter(file) && folders.some((folder) => file.startsWith(`${folder}/`)));
  if (ignored.length > 0)
    warn(`git ignores vendored files: ${some(ignored)}. Commit them with \`git add --force\`.`);
}
