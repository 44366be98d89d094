import * as v from 'valibot';
import { messageOf, SkillpmError } from '../errors.js';
import { readIfPresent } from '../system/files.js';
import { decodeText } from '../text/encoding.js';
import { describeIssue } from '../text/schema-issue.js';

const text = v.pipe(
  v.nullish(v.string()),
  v.transform((value) => value || undefined),
);

/** A text that may be missing, null or empty. */
export const maybe = v.optional(text);
export const textList = v.optional(v.array(v.string()));

/** Another installer's file, or undefined if there is none. */
export function readRecord<T>(
  path: string,
  parse: (text: string) => unknown,
  schema: v.GenericSchema<unknown, T>,
): T | undefined {
  const bytes = readIfPresent(path);
  try {
    return bytes && v.parse(schema, parse(decodeText(bytes).text));
  } catch (error) {
    const cause = v.isValiError(error) ? describeIssue(error.issues[0]) : messageOf(error);
    throw new SkillpmError('INVALID_MANIFEST', `${path} cannot be read: ${cause}`, {
      hint: 'Correct it, or move it away, and try again.',
    });
  }
}

/** A URL that is known to be a repository, in the spelling that says so. */
export function asGit(url: string): string {
  const [, repository] = /^(?:https:\/\/github\.com\/)?([\w-]+\/[\w.-]+?)(?:\.git)?\/?$/.exec(url) ?? [];
  return repository ? `github.com/${repository}` : url.replace(/^(?=https?:.*(?<!\.git)$)/, 'git+');
}
