import { SkillpmError } from '../errors.js';
import { fieldsOf, type Fields } from '../text/json.js';
import { readFrontmatter, type Frontmatter } from './document.js';
import { SKILL_FILE } from './file-paths.js';
import { parseYaml, textOf, YamlError } from './frontmatter.js';
import type { Limits } from './limits.js';
import { MAX_NAME_LENGTH, ASCII_NAME } from './name.js';
import { LENGTH_CAPS } from './repair.js';
import type { SkillFile } from './tree.js';
import { splitEntries } from './yaml-entries.js';

/** The ways of writing a SKILL.md that some harness is known to stumble over. */
export const FLAWS = {
  'file-name': `the file is not called ${SKILL_FILE}`,
  bom: 'it starts with a byte-order mark',
  'utf-16': 'it is UTF-16',
  'code-page': 'it is not valid UTF-8',
  preamble: '--- is not its first line',
  'no-frontmatter': 'it has no frontmatter that can be read',
  'unquoted-colon': 'its description has a colon and no quotes',
  'broken-yaml': 'its frontmatter is not valid YAML',
  'duplicate-key': 'a key appears twice',
  'no-name': 'it has no name',
  'name-type': 'its name is a number',
  'name-space': 'its name has a space',
  'invalid-name': 'its name is not lower-case letters, digits and hyphens',
  'non-ascii-name': 'its name has letters other than a to z',
  'long-name': 'its name is too long',
  'no-description': 'it has no description',
  'description-length': 'its description is too long',
  'compatibility-length': 'its compatibility is too long',
  'hint-type': 'its argument-hint needs quotes',
  'tool-list': 'its allowedTools is not a list',
} as const;

export type Flaw = keyof typeof FLAWS;

export function flawsIn({ path, bytes }: Pick<SkillFile, 'path' | 'bytes'>, limits: Limits): Flaw[] {
  let read: Frontmatter;
  try {
    read = readFrontmatter(bytes, path, limits);
  } catch (error) {
    if (error instanceof SkillpmError) return ['no-frontmatter'];
    throw error;
  }
  const strict = strictFields(read.original);
  const broken =
    strict instanceof YamlError
      ? splitEntries(read.original).filter(
          ({ key, lines }) => key && strictFields(lines) instanceof YamlError,
        )
      : [];
  const fields = strict instanceof YamlError ? read.fields : strict;
  const name = textOf(fields.name);
  const checks: Partial<Record<Flaw, unknown>> = {
    ...Object.fromEntries(read.repairs.filter((id) => id in FLAWS).map((id) => [id, true])),
    ...Object.fromEntries(
      LENGTH_CAPS.map(({ id, key, most }) => [id, (textOf(fields[key])?.length ?? 0) > most]),
    ),
    'file-name': path !== SKILL_FILE,
    'unquoted-colon': broken.some(({ key }) => key === 'description'),
    'broken-yaml': broken.some(({ key }) => key !== 'description'),
    'no-name': !name,
    'name-type': typeof fields.name === 'number',
    'name-space': name?.includes(' '),
    'invalid-name': name && !ASCII_NAME.test(name),
    'non-ascii-name': name && /[^\0-\x7f]/.test(name),
    'long-name': name && name.length > MAX_NAME_LENGTH,
    'no-description': !textOf(fields.description)?.trim(),
    'hint-type': Array.isArray(fields['argument-hint']),
    'tool-list': typeof fields.allowedTools === 'string',
  };
  return (Object.keys(FLAWS) as Flaw[]).filter((flaw) => checks[flaw]);
}

/** What a strict parser makes of some lines, or why it gives up. */
export function strictFields(lines: readonly string[]): Fields | YamlError {
  try {
    return fieldsOf(parseYaml(lines.join('\n')));
  } catch (error) {
    if (error instanceof YamlError) return error;
    throw error;
  }
}
