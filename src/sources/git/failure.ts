import { SkillpmError, type ErrorCode } from '../../errors.js';

interface Cause {
  pattern: RegExp;
  code: ErrorCode;
  says: string;
  hint: string;
}

const CAUSES: readonly Cause[] = [
  {
    pattern: /spawn git ENOENT/,
    code: 'GIT_MISSING',
    says: 'needs git, which is not on the PATH',
    hint: 'Install git and try again.',
  },
  {
    pattern: /no space left|disk quota/i,
    code: 'FILE_SYSTEM',
    says: 'does not fit on the disk',
    hint: 'Free some disk space and try again.',
  },
  {
    pattern:
      /authentication failed|could not read (username|password)|permission denied \(|host key verification|error: 40[13]/i,
    code: 'AUTH_FAILED',
    says: 'needs credentials that git does not have',
    hint: 'Check the spelling, since hosts say this of missing repositories too. Then see that `git ls-remote` can read it.',
  },
  {
    pattern: /couldn't find remote ref/i,
    code: 'REF_NOT_FOUND',
    says: 'has no such branch or tag',
    hint: 'Name a branch with --ref. The repository may also be empty.',
  },
  {
    pattern:
      /repository.* not (found|exported)|does not appear to be a git|is this a git repository|error: 404|could not be found/i,
    code: 'SOURCE_NOT_FOUND',
    says: 'was not found',
    hint: 'Check the spelling, and that your account may read it.',
  },
  {
    pattern: /returned error: 30\d/,
    code: 'POLICY_VIOLATION',
    says: 'redirects, which git may not follow under policy.allow',
    hint: 'Give the address that it leads to. Some hosts want .git at its end.',
  },
  { pattern: /timed out/i, code: 'TIMEOUT', says: 'timed out', hint: 'Check your connection and try again.' },
  {
    pattern:
      /could not resolve|unable to (access|connect|look up)|connection (refused|reset|closed)|unreachable/i,
    code: 'NETWORK',
    says: 'could not be reached',
    hint: 'Check the address, your connection and your proxy settings.',
  },
];

/** Turns what git printed into an error that names the cause, with git's own words under it. */
export function explainFailure(output: string, url: string): SkillpmError {
  const cause = CAUSES.find(({ pattern }) => pattern.test(output));
  const details = output
    .split(/[\r\n]+/)
    .filter(
      (line) =>
        /\S/.test(line) &&
        !/^\s+at |^Please make sure|^and the repository|objects:|deltas:|^remote: Total|askpass/.test(line),
    )
    .slice(-4);
  if (cause)
    return new SkillpmError(cause.code, `${url} ${cause.says}`, {
      details: cause.code === 'GIT_MISSING' ? [] : details,
      hint: cause.hint,
    });
  return new SkillpmError('GIT_FAILED', `git could not fetch from ${url}`, {
    details,
    hint: 'See whether `git clone` can read it.',
  });
}
