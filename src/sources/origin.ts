import { join, relative } from 'node:path';
import { redact, SkillpmError } from '../errors.js';
import { addressOf, type LockEntry, type Resolved } from '../project/lockfile.js';
import type { ManifestEntry, SkillRequest } from '../project/manifest.js';
import { splitPlugin } from '../project/plugin-spelling.js';
import type { Scope } from '../project/scope.js';
import { ARCHIVE_NAME, joinPath, SOURCE_FILE_NAME } from '../skill/file-paths.js';
import { ifPresent } from '../system/files.js';
import { homeFolder, isWithin, realPath, resolveTyped, toPosix } from '../system/paths.js';
import { statSync } from '../system/reads.js';
import { PACKAGE_PREFIX } from './npm/package-name.js';
import { parseSpecifier, pluginSpecifier, type Specifier } from './specifier.js';

// What can be told about a source without fetching from it. A sync with nothing to do needs no more.

/** Where a site keeps an index of version 0.2, and one of 0.1. */
export const INDEX_FOLDERS = ['.well-known/agent-skills', '.well-known/skills'] as const;

/** Where a site's index may be, in the order to try. */
export function indexUrls(site: string): string[] {
  const base = site.replace(/\?.*/, '');
  if (base.endsWith('.json')) return [site];
  if (/\/\.well-known\/(agent-)?skills$/.test(base)) return [`${base}/index.json`];
  return INDEX_FOLDERS.map((folder) => `${base}/${folder}/index.json`);
}

/** Whether this source could have produced a lock's `resolved`. */
export function followsFrom(specifier: Specifier, resolved: Resolved): boolean {
  const { kind, url, plugin } = specifier;
  if (plugin) {
    const real = realSource(specifier, resolved);
    return real === plugin.marketplace
      ? resolved.type !== 'link' && followsFrom(plugin.marketplace, resolved)
      : followsFrom(real, resolved) && mayLeadTo(plugin.marketplace, real);
  }
  if (resolved.type === 'well-known') return kind === 'site' && indexUrls(url).includes(resolved.url);
  // 0.1.0 locked an MCP server without the slash that its manifest entry may end in.
  if (kind === 'mcp' && resolved.type === 'mcp' && url === `${resolved.url}/`) return true;
  const types: Record<Specifier['kind'], Resolved['type'][]> = {
    git: ['git'],
    archive: ['archive'],
    site: ['git', 'archive'],
    mcp: ['mcp'],
    npm: ['npm'],
    node_modules: ['node_modules'],
    local: ['local', 'link', 'archive'],
    plugin: [],
  };
  return types[kind].includes(resolved.type) && resolved.url === url;
}

/** Where a pin's files are. That is its source, except for a plugin, which its marketplace may have found anywhere. */
export function realSource(specifier: Specifier, resolved: Resolved): Specifier {
  const { type, url } = resolved;
  const marketplace = specifier.plugin?.marketplace;
  if (!marketplace) return specifier;
  const registry = type === 'npm' ? resolved.registry : undefined;
  if (url === marketplace.url && registry === undefined) return marketplace;
  return { kind: type === 'git' || type === 'npm' ? type : 'archive', source: url, url, registry };
}

/** Where a plugin's files come from, if that is not its marketplace. Nothing but the pin says so, so it is shown. */
export function takenFrom({ source, resolved }: Pick<LockEntry, 'source' | 'resolved'>): string | null {
  const marketplace = splitPlugin(source) && parseSpecifier(source).plugin?.marketplace;
  const address = addressOf(resolved);
  return marketplace && address !== marketplace.url ? redact(address) : null;
}

/** Whether a marketplace may name a source for a plugin. Only a folder or repository on this machine may name one there. */
export function mayLeadTo(marketplace: Specifier, { kind, url, registry }: Specifier): boolean {
  const isWeb = (address: string): boolean => /^https?:\/\//.test(address) && URL.canParse(address);
  if (kind === 'archive') return isWeb(url);
  if (registry !== undefined && !isWeb(registry)) return false;
  try {
    // Parsing refuses options, remote helpers and unknown schemes.
    const parsed = parseSpecifier(url.replace(/^http/, 'git+$&'));
    const isLocalFolder = isOnThisMachine(marketplace) && !ARCHIVE_NAME.test(marketplace.url);
    return parsed.kind === kind && parsed.url === url && (isLocalFolder || !isOnThisMachine(parsed));
  } catch {
    return false;
  }
}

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
export function placeOf(source: string): string {
  const { kind, url, plugin } = parseSpecifier(source);
  if (plugin)
    return `${plugin.name}@${joinPath(placeOf(plugin.marketplace.source), plugin.marketplace.path, plugin.marketplace.refAndPath)}`;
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

/** The real folder of a skill whose source is a folder on this machine, whether or not it is there. */
export function localFolder(
  { source, path = '' }: Pick<SkillRequest, 'source' | 'path'>,
  scope: Scope,
): string | undefined {
  const { kind, url } = parseSpecifier(source);
  if (kind !== 'local') return undefined;
  const base = realPath(resolveTyped(scope.root, url, scope.env));
  // An archive that has been deleted is still one, so its pin holds and the store can restore it.
  if (ifPresent(() => statSync(base))?.isFile() ?? SOURCE_FILE_NAME.test(url)) return undefined;
  const folder = realPath(join(base, path));
  if (!isWithin(base, folder)) throw new SkillpmError('UNSAFE_PATH', `${path} leads out of ${source}`);
  return folder;
}

/** Whether a skill is linked live rather than copied: by default, a folder inside the project is. */
export function isLinked(entry: ManifestEntry, scope: Scope): boolean {
  const folder = localFolder({ source: entry.source }, scope);
  return folder !== undefined && (entry.link ?? isWithin(scope.root, folder));
}

/** Restates a source typed in `cwd` so that it means the same from the manifest's folder. */
export function anchor(specifier: Specifier, cwd: string, scope: Scope): Specifier {
  const { plugin } = specifier;
  if (plugin) return pluginSpecifier(plugin.name, anchor(plugin.marketplace, cwd, scope));
  if (specifier.kind !== 'local') return specifier;
  const typed = resolveTyped(realPath(cwd), specifier.url.replace(/\/skill\.md$/i, ''), scope.env);
  const isInside = isWithin(scope.root, realPath(typed));
  if (!isInside && specifier.url.startsWith('~')) return specifier;
  // A person's own manifest travels with their dotfiles, to machines where the home folder has another name.
  const home = [homeFolder(scope.env), realPath(homeFolder(scope.env))].find((each) => isWithin(each, typed));
  if (!isInside && scope.kind === 'user' && home)
    return parseSpecifier(`~/${toPosix(relative(home, typed))}`);
  const isRelative = isInside || (scope.kind === 'project' && !/^(\/|[a-z]:)/i.test(specifier.url));
  const path = toPosix(isRelative ? relative(scope.root, isInside ? realPath(typed) : typed) : typed);
  return parseSpecifier(/^(\.\.(\/|$)|\/|[a-z]:)/i.test(path) ? path : `./${path}`);
}

/** Whether fetching from it stays on this machine. */
export function isOnThisMachine({ kind, url, plugin }: Specifier): boolean {
  return plugin ? isOnThisMachine(plugin.marketplace) : kind === 'local' || url.startsWith('file:');
}
