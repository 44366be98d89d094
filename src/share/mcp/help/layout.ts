import { oneLine } from '../../../text/phrases.js';
import type { Parameter, ValueType } from './command.js';

/** The shape that all help has: a usage line, a description, and sections of terms with their explanations. */
export interface Layout {
  /** The usage line, past the names of the program and its subcommands. */
  usage: string;
  description: string;
  rows: Row[];
}

export interface Row {
  section: string;
  term: string;
  text: string;
  /** The lines below it that are indented further, as they are. */
  below: string[];
  /** Whether an empty line comes before it in its section, as before the text at the end of a page. */
  isApart: boolean;
}

/** Undefined if this is not the help of the command at `path`. */
export function layoutOf(help: string, path: readonly string[]): Layout | undefined {
  const lines = help.split(/\r?\n/).map((line) => line.trimEnd());
  const start = lines.findIndex((line) => /^usage:/i.test(line));
  if (start < 0) return undefined;
  const length = lines.slice(start + 1).findIndex((line) => !line.startsWith(' '));
  const end = length < 0 ? lines.length : start + 1 + length;
  let words = oneLine(lines.slice(start, end).join(' ')).split(' ').slice(2);
  for (const name of path) {
    const at = words.findIndex((word) => word.split('|').includes(name));
    if (at < 0) return undefined;
    words = words.slice(at + 1);
  }

  const description: string[] = [];
  const rows: Row[] = [];
  let section: string | undefined;
  let row: Row | undefined;
  let isApart = false;
  for (const line of lines.slice(end)) {
    if (/^\S.*:$/.test(line)) [section, row, isApart] = [line.slice(0, -1), undefined, false];
    else if (section === undefined) description.push(line);
    else if (line === '') isApart = true;
    else if (/^ {2}\S/.test(line)) rows.push((row = { section, ...splitRow(line), below: [], isApart }));
    else if (line.startsWith(' ') && row) {
      row.below.push(line);
      row.text = oneLine(`${row.text} ${line}`);
      isApart = row.isApart;
    } else [row, isApart] = [undefined, true];
  }
  return { usage: words.join(' '), description: oneLine(description.join(' ')), rows };
}

export function splitRow(line: string): { term: string; text: string } {
  const [term = '', ...text] = line.trim().split(/ {2,}/);
  return { term, text: text.join(' ') };
}

export const FLAG = /--?[\p{L}\p{N}?][\p{L}\p{N}_.-]*/u.source;

/** Subcommands are passed as arguments, so one must never look like an option. */
export const COMMAND_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.:-]*$/u;

/** The name and the spelling of an option that has these flags. */
export function named(flags: readonly string[]): Pick<Parameter, 'name' | 'flag'> {
  const flag = flags.find((each) => each.startsWith('--')) ?? flags[0] ?? '';
  return { name: flag.replace(/^-+/, ''), flag };
}

/** For the libraries that print no types: a placeholder such as `N`, or a default that is a number, gives one away. */
export function guessType(placeholder: string, text: string): ValueType {
  if (/^(int|integer)$/i.test(placeholder)) return 'integer';
  const [, fallback] = /\bdefault: ([^,;)]*)/.exec(text) ?? [];
  const isNumber =
    /^(n|num|number|float)$/i.test(placeholder) || /^-?(0|[1-9]\d*)(\.\d+)?$/.test(fallback ?? '');
  return isNumber ? 'number' : 'string';
}

/** No library prints that an option may be given again, so only its author's words can tell. */
export function repeatable(text: string): Parameter['list'] {
  return /\brepeat(able|ed)\b|\b(can|may) repeat\b|\b(multiple|several) times\b|\bmore than once\b|default: \[/i.test(
    text,
  )
    ? { repeatsFlag: true }
    : undefined;
}
