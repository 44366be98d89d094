import { messageOf, SkillpmError, systemCode } from '../../errors.js';
import { timeoutError } from '../guards.js';
import type { SourceContext } from '../source.js';

export function connectionError(error: unknown, url: URL, { config }: SourceContext): unknown {
  const code = systemCode(error) ?? '';
  if (error instanceof SkillpmError || ['ENOSPC', 'EACCES', 'EROFS'].includes(code)) return error;
  if (code.includes('TIMEOUT') || code === 'ETIMEDOUT') return timeoutError(url.href, config.timeoutSeconds);
  return new SkillpmError('NETWORK', `could not reach ${url.href}: ${messageOf(error) || code}`, {
    hint: /CERT|SELF_SIGNED|VERIFY/.test(code)
      ? 'To trust a private authority, set NODE_EXTRA_CA_CERTS.'
      : 'Check the address, your connection and HTTPS_PROXY.',
    cause: error,
  });
}

export function statusError(
  { status, header }: { status: number; header: (name: string) => string | undefined },
  url: URL,
  wasAuthorized: boolean,
): SkillpmError {
  const answer = `${url.href} answered ${status}`;
  if (status === 404 || status === 410)
    return new SkillpmError('SOURCE_NOT_FOUND', `${answer}: not found`, { hint: 'Check the address.' });
  if (status === 401 || status === 403) {
    return new SkillpmError(
      'AUTH_FAILED',
      `${answer}: ${wasAuthorized ? 'it refused the credentials' : 'it wants credentials'}`,
      {
        hint: `Set SKILLPM_AUTH_TOKENS to ${url.host}=<a token that may read it>.`,
      },
    );
  }
  const delay = header('retry-after');
  return new SkillpmError('HTTP_ERROR', status === 429 ? `${answer}: too many requests` : answer, {
    hint: delay ? `Try again later (Retry-After: ${delay}).` : 'Try again later.',
  });
}
