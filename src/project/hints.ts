import { relative, resolve } from 'node:path';
import { ARCHIVE_NAME } from '../skill/file-paths.js';
import { realPath, toPosix } from '../system/paths.js';
import { shellWord } from '../text/phrases.js';
import type { SkillRequest } from './manifest.js';
import { restateSource } from './plugin-spelling.js';
import { commandFor, type Scope } from './scope.js';

/** The command that adds one skill, which its source calls `name`. `flags` go in as they are. */
export function addCommand(
  scope: Scope,
  name: string,
  { source, path, ref }: Pick<SkillRequest, 'source' | 'path' | 'ref'>,
  ...flags: string[]
): string {
  const words = [
    restateSource(source, withHost),
    ...(path ? ['--path', path] : ['--skill', name]),
    ...(ref ? ['--ref', ref] : []),
  ];
  return commandFor(scope, ['add', ...words.map(shellWord), ...flags].join(' '));
}

/** In a manifest, `org/repo` is on github.com. In a command, GH_HOST would put it on another server. */
export function withHost(place: string): string {
  const isShorthand =
    /^\w[\w-]*\/[\w.-]+([/#]|$)/.test(place) && !/^localhost\//i.test(place) && !ARCHIVE_NAME.test(place);
  return isShorthand ? `github.com/${place}` : place;
}

/** A relative folder starts from the project's root, and in a command from the working directory. */
export function asTypedHere({ scope, cwd }: { scope: Scope; cwd: string }, source: string): string {
  return restateSource(source, (place) => {
    if (!place.startsWith('.')) return place;
    const path = toPosix(relative(realPath(cwd), resolve(scope.root, place)));
    return /^\.\.(\/|$)/.test(path) ? path : `./${path}`;
  });
}
