import { SkillpmError } from '../errors.js';
import { count, formatBytes } from '../text/phrases.js';

const MIB = 1024 * 1024;

/** The most characters that the specification allows in a description. */
export const LONGEST_DESCRIPTION = 1024;

export const DEFAULT_LIMITS = {
  skillBytes: 256 * MIB,
  skillFiles: 20_000,
  repositoryFiles: 1_000_000,
  downloadBytes: 256 * MIB,
  indexBytes: 16 * MIB,
  frontmatterBytes: 64 * 1024,
};

export type Limits = typeof DEFAULT_LIMITS;

export function checkLimit(limits: Limits, limit: keyof Limits, amount: number, subject: string): void {
  if (amount > limits[limit]) throw limitError(limits, limit, subject);
}

export function limitError(limits: Limits, limit: keyof Limits, subject: string): SkillpmError {
  const most = limit.endsWith('Files') ? count(limits[limit], 'file') : formatBytes(limits[limit]);
  return new SkillpmError('LIMIT_EXCEEDED', `${subject} is over the limit of ${most}`, {
    hint: `If you trust it, raise limits.${limit} in your skillpm config.json.`,
  });
}
