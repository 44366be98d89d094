/** Where a site keeps an index of version 0.2, and one of 0.1. */
export const INDEX_FOLDERS = ['.well-known/agent-skills', '.well-known/skills'] as const;

/** Where a site's index may be, in the order to try. */
export function indexUrls(site: string): string[] {
  const base = site.replace(/\?.*/, '');
  if (base.endsWith('.json')) return [site];
  if (/\/\.well-known\/(agent-)?skills$/.test(base)) return [`${base}/index.json`];
  return INDEX_FOLDERS.map((folder) => `${base}/${folder}/index.json`);
}
