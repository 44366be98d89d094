import type { HelpPage, Parameter, ValueType } from './command.js';
import { FLAG, named, repeatable, type Layout, type Row } from './layout.js';

const FLAGS = `${FLAG}(?:, ${FLAG})*`;
const OPTION = new RegExp(`^(${FLAGS})(?: / (${FLAGS})| (.+))?$`, 'u');
const SUBCOMMAND = /\[?COMMAND1?\]? \[ARGS\]\.\.\..*/;

const TYPES = new Map<string, ValueType>([
  ['INTEGER', 'integer'],
  ['FLOAT', 'number'],
  ['BOOLEAN', 'boolean'],
]);

/** Reads the help of click, which prints the types of options, and of arguments only their names. */
export function readClick({ usage, description, rows }: Layout): HelpPage | undefined {
  const rowsOf = (section: string): Row[] => rows.filter((row) => row.section === section && !row.isApart);
  const options = rowsOf('Options').map(optionOf);
  const [, positionals] = usage.split('[OPTIONS]');
  if (positionals === undefined || options.length === 0 || !options.every((each) => each !== undefined))
    return undefined;
  const words = positionals.replace(SUBCOMMAND, '').match(/\S*\{[^}]*\}\S*|\S+/g) ?? [];
  return {
    description,
    parameters: [...words.map(positionalOf), ...options],
    subcommands: rowsOf('Commands').map(({ term, text }) => ({ name: term, description: text })),
  };
}

function positionalOf(word: string): Parameter {
  const inner = word.replace(/^[[{]+|[\]}]*(\.\.\.)?$/g, '');
  const choices = inner.includes('|') && !inner.includes('%') ? inner.split('|') : undefined;
  return {
    name: choices ? 'choice' : inner.toLowerCase(),
    description: '',
    type: 'string',
    choices,
    required: !word.startsWith('['),
    list: word.endsWith('...') ? {} : undefined,
  };
}

function optionOf({ term, text }: Row): Parameter | undefined {
  const [, flags, offFlags, value] = OPTION.exec(term) ?? [];
  if (flags === undefined) return undefined;
  const option = {
    ...named(flags.split(', ')),
    description: text,
    required: /(\[|; )required\]$/.test(text),
  };
  if (value === undefined)
    return {
      ...option,
      type: 'boolean',
      isSwitch: true,
      offFlag: offFlags && named(offFlags.split(', ')).flag,
    };

  const tuple = /^<(.*)>\.\.\.$/.exec(value)?.[1]?.replaceAll(' RANGE', '').split(' ');
  const [kind = '', other] = new Set(tuple ?? [value.replace(/( RANGE)?(\.\.\.)?$/, '')]);
  // The formats of a date look like choices.
  const choices = /^\[([^%]*\|[^%]*)\]$/.exec(kind)?.[1]?.split('|');
  const bound = (pattern: RegExp): number | undefined => {
    const found = value.includes(' RANGE') ? pattern.exec(text) : null;
    return found ? Number(found[1] ?? found[2]) : undefined;
  };
  return {
    ...option,
    type: (other === undefined && TYPES.get(kind)) || 'string',
    choices,
    minimum: bound(/(-?[\d.]+)<=x<|x>=(-?[\d.]+)[;\]]/),
    maximum: bound(/x<=(-?[\d.]+)[;\]]/),
    list: tuple ? { length: tuple.length } : value.endsWith('...') ? {} : repeatable(text),
  };
}
