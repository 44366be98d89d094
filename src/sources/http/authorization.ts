import { unescape } from 'node:querystring';
import type { Environment } from '../../system/paths.js';
import type { Specifier } from '../specifier.js';

/** The Authorization header for a first request to `url`, on behalf of a source. */
export function authorizationFor(url: URL, source: Specifier, env: Environment): string | undefined {
  const isSource = url.origin === new URL(source.url).origin;
  if (isSource && source.credentials) {
    const pair = source.credentials.includes(':') ? source.credentials : `${source.credentials}:`;
    return `Basic ${Buffer.from(unescape(pair)).toString('base64')}`;
  }
  const tokens = new Map(
    (env.SKILLPM_AUTH_TOKENS ?? '').split(',').map((pair) => {
      const [host = '', ...token] = pair.split('=');
      return [host.trim().toLowerCase(), token.join('=').trim()];
    }),
  );
  // A host without a port covers the port that the user named, but not another that an index points to.
  const token = tokens.get(url.host) ?? (isSource ? tokens.get(url.hostname) : undefined);
  return token ? `Bearer ${token}` : undefined;
}
