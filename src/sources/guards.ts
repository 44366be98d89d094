import { SkillpmError } from '../errors.js';
import { configPath } from '../project/config.js';
import { digestOfBytes } from '../skill/tree.js';
import type { Query, SourceContext } from './source.js';

/** Refuses to contact a URL when offline, or over plain http where that is not allowed. */
export function checkReachable(address: string, { offline, config, env }: SourceContext): void {
  if (address.startsWith('file:')) return;
  if (offline) {
    throw new SkillpmError('OFFLINE', `${address} is needed, and the cache does not have it`, {
      hint: 'Run this once without --offline.',
    });
  }
  if (!address.startsWith('http:')) return;
  const { host, hostname } = new URL(address);
  if (
    isLoopback(hostname) ||
    config.allowHttp.some((allowed) => [host, hostname].includes(allowed.toLowerCase()))
  )
    return;
  throw new SkillpmError('INSECURE_URL', `${address} is plain http, which anyone on the way can alter`, {
    hint: `Use https, or add "${host}" to allowHttp in ${configPath(env)}.`,
  });
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/.test(hostname);
}

export function checkArtifact(bytes: Buffer, expected: string | undefined, subject: string): void {
  const actual = digestOfBytes(bytes);
  if (expected === undefined || actual === expected) return;
  throw new SkillpmError('DIGEST_MISMATCH', `${subject} does not match its digest`, {
    details: [`expected  ${expected}`, `actual    ${actual}`],
    hint: 'Nothing was installed. The file was changed or damaged: check with its publisher.',
  });
}

/** Refuses a part of a query that a kind of source has no use for, rather than seem to honour it. */
export function refuse(query: Query, key: 'ref' | 'digest' | 'path', subject: string): void {
  if (!query[key]) return;
  const uses = {
    ref: 'git repositories',
    digest: 'archives and sites that list digests',
    path: 'repositories, archives and folders',
  };
  throw new SkillpmError('USAGE', `a ${key} does not apply to ${subject}`, {
    hint: `It is for ${uses[key]}.`,
  });
}
