import { ARCHIVE_NAME } from '../skill/file-paths.js';

// One plugin of a marketplace is a source of its own, spelt `name@marketplace`, as in `expo@github.com/acme/plugins`.

const NAME = String.raw`[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*`;
const SPELLING = new RegExp(`^(plugin:)?(${NAME})@(\\S.*)$`, 'u');
const BARE_NAME = new RegExp(`^${NAME}$`, 'u');

export interface PluginSpelling {
  name: string;
  marketplace: string;
}

/** Undefined for any other source. `git@host:path` is a repository and `pdf@1.zip` a file, unless `plugin:` is in front. */
export function splitPlugin(source: string): PluginSpelling | undefined {
  const [, prefix, name, marketplace] = SPELLING.exec(source) ?? [];
  if (name === undefined || marketplace === undefined) return undefined;
  const isOther = marketplace.includes(':')
    ? /^(\w[\w.-]+|\[[\da-f:]+\]):(?!\/\/)/i.test(marketplace)
    : ARCHIVE_NAME.test(marketplace);
  return prefix || !isOther ? { name: pluginKey(name), marketplace } : undefined;
}

export function joinPlugin(name: string, marketplace: string): string {
  const source = `${name}@${marketplace}`;
  return splitPlugin(source) ? source : `plugin:${source}`;
}

/** The same source, with its marketplace restated if it is a plugin, and else with all of it restated. */
export function restateSource(source: string, restate: (place: string) => string): string {
  const plugin = splitPlugin(source);
  return plugin ? joinPlugin(plugin.name, restate(plugin.marketplace)) : restate(source);
}

/** Whether a marketplace is given by its name alone, which does not say where it is. */
export function isBareName(marketplace: string): boolean {
  return BARE_NAME.test(marketplace);
}

/** A plugin's name as a source spells it. One marketplace may have `Expo` for one agent and `expo` for another. */
export function pluginKey(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, '-')
    .replace(/^[\p{M}.-]+/u, '');
}

/** Whether a marketplace is given by what it is called, and not by where it is. */
export function isMarketplaceName(marketplace: string): boolean {
  return isBareName(marketplace) && !ARCHIVE_NAME.test(marketplace);
}
