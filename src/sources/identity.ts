import type { SkillRequest } from '../project/manifest.js';
import { joinPath } from '../skill/file-paths.js';
import { PACKAGE_PREFIX } from './npm/package-name.js';
import { parseSpecifier } from './specifier.js';

/** A key that is equal for every spelling of one request. SSH and https count as different requests. */
export function requestKey({ source, path, ref, skill }: SkillRequest): string {
  const specifier = parseSpecifier(source);
  return JSON.stringify([
    specifier.url,
    specifier.refAndPath,
    joinPath(specifier.path, path),
    ref ?? specifier.ref,
    skill,
  ]);
}

/** A source without its transport, as in `github.com/org/repo`: the same however it is reached. */
export function sourceKey(source: string): string {
  const { kind, url, plugin } = parseSpecifier(source);
  if (plugin)
    return `${plugin.name}@${joinPath(sourceKey(plugin.marketplace.source), plugin.marketplace.path, plugin.marketplace.refAndPath)}`;
  if (kind === 'local' || PACKAGE_PREFIX.test(url)) return url;
  const place = withoutTransport(url).replace(/^[^/]*/, (host) => host.toLowerCase());
  return place.startsWith('github.com/') ? place.toLowerCase() : place;
}

/** Host and path alone, from a URL or from `user@host:path`. */
export function withoutTransport(address: string): string {
  const bare = address.includes('://')
    ? address.replace(/^[^/]*\/\/([^/]*@)?/, '')
    : address.replace(/^(?:[^/:]*@)?([^/:@]{2,}):(?!\d+(?:\/|$))\/?/, '$1/');
  return bare.replace(/\.git$/, '');
}
