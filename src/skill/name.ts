import { SkillpmError } from '../errors.js';

export const MAX_NAME_LENGTH = 64;

export const NAME_RULE = `lower-case letters and digits joined by single hyphens, at most ${MAX_NAME_LENGTH} characters`;

export const NAME_PATTERN = /^[a-z0-9]+(?:-[a-z0-9]+)*$/;

/** Whether every harness accepts this as a skill's name. */
export function isValidName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && NAME_PATTERN.test(name);
}

/** A name that a user chose, if every harness and every system can take it. */
export function requireName(name: string): string {
  if (name !== '' && toName(name) === name) return name;
  throw new SkillpmError('USAGE', `"${name}" cannot be a skill's name`, {
    hint: `A name is ${NAME_RULE}, such as ${toName(name) || 'my-skill'}.`,
  });
}

/** The valid name closest to a text. Empty when the text has no Latin letter or digit. */
export function toName(text: string): string {
  const name = text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^-/, '')
    .slice(0, MAX_NAME_LENGTH)
    .replace(/-$/, '');
  return isWindowsDevice(name) ? `${name}-skill` : name;
}

export function isWindowsDevice(fileName: string): boolean {
  return /^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)/i.test(fileName);
}
