import { cut } from '../../../text/phrases.js';
import { RunRefused } from '../run-refused.js';
import type { Parameter } from './command.js';

/** What was given for a parameter, as text. True or false for a flag that goes without a value, and undefined for nothing. */
export function checkedValues(parameter: Parameter, given: unknown): string[] | boolean | undefined {
  const { name, list, required, isSwitch, isValueOptional } = parameter;
  if (given === undefined || (list && Array.isArray(given) && given.length === 0)) {
    if (required)
      throw new RunRefused('INVALID_ARGUMENTS', `${name} is required (${describeType(parameter)}).`);
    return undefined;
  }
  if (typeof given === 'boolean' && (isSwitch || isValueOptional)) return given;
  const items: unknown[] = list && Array.isArray(given) ? given : [given];
  const isRightLength = items.length === (list?.length ?? items.length);
  if (!isSwitch && isRightLength && items.every((item) => fits(parameter, item))) return items.map(String);
  throw new RunRefused(
    'INVALID_ARGUMENTS',
    `${name} cannot be ${cut(JSON.stringify(given), 80)} (${describeType(parameter)}).`,
  );
}

/** Models often quote a number, or leave the quotes off a text of digits. Both mean the same on a command line. */
function fits({ type, choices, minimum = -Infinity, maximum = Infinity }: Parameter, item: unknown): boolean {
  if (type === 'boolean') return typeof item === 'boolean';
  if (typeof item !== 'string' && typeof item !== 'number') return false;
  // JSON has lost the last digits of such a number.
  if (Number.isInteger(item) && !Number.isSafeInteger(item) && type !== 'number') return false;
  const text = String(item);
  if (type === 'string') return choices?.includes(text) ?? true;
  const pattern = type === 'integer' ? /^-?\d+$/ : /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;
  return pattern.test(text) && Number(text) >= minimum && Number(text) <= maximum;
}

export function describeType({ type, choices, minimum, maximum, list, isValueOptional }: Parameter): string {
  return [
    list && `list of${list.length === undefined ? '' : ` ${list.length}`}`,
    choices?.map((choice) => JSON.stringify(choice)).join(' | ') ?? `${type}${list ? 's' : ''}`,
    minimum !== undefined && `from ${minimum}`,
    maximum !== undefined && `up to ${maximum}`,
    isValueOptional && 'or true',
  ]
    .filter(Boolean)
    .join(' ');
}

/** The same as a JSON Schema. */
export function schemaOf(parameter: Parameter): object {
  const { description, type, choices, minimum, maximum, list, required, isValueOptional } = parameter;
  const item = { type, enum: choices, minimum, maximum };
  const minItems = list?.length ?? Number(required);
  const value = list ? { type: 'array', items: item, minItems, maxItems: list.length } : item;
  return {
    description: description || undefined,
    ...(isValueOptional ? { anyOf: [value, { type: 'boolean' }] } : value),
  };
}
