import type { SkillpmError } from '../../errors.js';

export interface Problem {
  /** An error breaks the specification. A note never fails a check. */
  level: 'error' | 'warning' | 'note';
  rule: string;
  /** Relative to the skill's folder. */
  file: string;
  line: number;
  message: string;
}

/** Takes apart a message that starts with `file:line:`. Any other is put on `fallback`. */
export function lineAndMessage(error: SkillpmError, fallback: number): Pick<Problem, 'line' | 'message'> {
  const [, line = fallback, message = error.message] = /^[^:]*:(\d+): ([^]*)/.exec(error.message) ?? [];
  return { line: Number(line), message };
}
