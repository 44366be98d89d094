import type { Resolved } from '../project/lockfile.js';
import { sourceKey } from './identity.js';

/** Where each forge that we know has its page for two commits. */
const COMPARE_PAGES = new Map([
  ['github.com', 'compare'],
  ['gitlab.com', '-/compare'],
  ['codeberg.org', 'compare'],
]);

/** The web page with the commits between two pins, if they are of one repository on a forge that we know. */
export function compareUrl(from: Resolved, to: Resolved): string | null {
  if (from.type !== 'git' || to.type !== 'git' || from.commit === to.commit) return null;
  const place = sourceKey(to.url);
  const page = COMPARE_PAGES.get(place.split('/')[0] ?? '');
  const isKnown = page !== undefined && place === sourceKey(from.url) && /^[\w./-]+$/.test(place);
  return isKnown ? `https://${place}/${page}/${from.commit}...${to.commit}` : null;
}
