import * as v from 'valibot';

/** A schema's complaint in plain words. */
export function describeIssue(issue: v.BaseIssue<unknown>): string {
  const where = v.getDotPath(issue) ?? 'the file';
  if (issue.received === 'undefined' && issue.expected !== 'never') return `${where} is missing`;
  return issue.message.startsWith('Invalid ')
    ? `${where} should be ${issue.expected ?? issue.type}, not ${issue.received}`
    : `${where}: ${issue.message}`;
}
