// Advice for an address that is close to a site's, but is not the one to add.
import { shellWord } from '../../text/phrases.js';

/** For the address of one skill's folder in a site, or of a file in it, the words that add the whole skill. */
export function wholeSkillAt(url: string): string | undefined {
  const [, site, name] =
    /^(https?:[^?]+?)\/\.well-known\/(?:agent-)?skills\/([a-z\d-]+)(?:\/|$)/.exec(url) ?? [];
  return site && name && `${shellWord(site)} --skill ${name}`;
}

export function noIndexHint(url: string): string {
  const { origin, pathname } = new URL(url);
  const whole = wholeSkillAt(url);
  if (whole) return `For that skill, give \`${whole}\`.`;
  if (/\/mcp\/?$/.test(pathname)) return `For an MCP server, give mcp+${url}.`;
  return pathname === '/'
    ? 'Check the address.'
    : `Check the address. For the whole site's skills, give ${origin}.`;
}
