import { oneLine } from '../../../text/phrases.js';
import type { HelpPage, Parameter } from './command.js';
import { FLAG, guessType, named, repeatable, splitRow, type Layout, type Row } from './layout.js';

const OWN_SECTIONS = /^(positional arguments|optional arguments|options)$/;
const SPELLING = new RegExp(`^(${FLAG})(?: (.+))?$`, 'u');

/** Reads the help of Python's argparse. Its rows name the parameters, and its usage line says how many values each takes. */
export function readArgparse({ usage, description, rows }: Layout): HelpPage | undefined {
  const options: Parameter[] = [];
  let rest = ` ${usage} `;
  // From the end, since a description may have a table of its own above the real one.
  for (const row of rows.filter(({ term }) => term.startsWith('-')).reverse()) {
    const spellings = row.term.split(/, (?=-)/).map((each) => SPELLING.exec(each.trim()));
    const flags = spellings.flatMap((match) => match?.[1] ?? []);
    if (flags.length < spellings.length || options.some(({ flag = '' }) => flags.includes(flag))) continue;
    const values = spellings.at(-1)?.[2];
    const text = oneLine(`${flags[0] ?? ''} ${values ?? ''}`);
    const at = placesOf(text, rest)[0];
    // An author's own usage line may leave options out.
    if (at === undefined && !OWN_SECTIONS.test(row.section)) continue;
    if (values === '...') return undefined;
    // An empty metavar leaves only a space to show that the option takes a value.
    const placeholder = values ?? (rest.includes(`[${text} ]`) ? 'VALUE' : undefined);
    options.unshift(optionOf(flags, placeholder, row.text, at !== undefined && depthAt(rest, at) === 0));
    if (at !== undefined) rest = rest.slice(0, at) + rest.slice(at + text.length);
  }

  const positionals: [at: number, parameter: Parameter][] = [];
  let subcommands: HelpPage['subcommands'] = [];
  for (const row of rows.filter(({ term }) => !term.startsWith('-'))) {
    const places = /^[\p{L}\p{N}_{<]/u.test(row.term) ? placesOf(row.term, rest) : [];
    const [at] = places;
    if (at === undefined) {
      // Such as all remaining arguments, or options that start with a plus.
      if (OWN_SECTIONS.test(row.section) && !row.isApart) return undefined;
    } else if (rest.startsWith(`${row.term} ...`, at) && depthAt(rest, at) === 0) {
      subcommands = subcommandsIn(row);
      if (subcommands.length === 0) return undefined;
    } else if (!positionals.some(([other]) => other === at)) {
      const isOpen = rest.includes(`${row.term} ...]`);
      const list = isOpen ? {} : places.length > 1 ? { length: places.length } : undefined;
      const name = row.term.startsWith('{') ? 'choice' : row.term.toLowerCase();
      const required = depthAt(rest, at) === 0;
      positionals.push([at, { name, description: row.text, ...valueOf(row.term, row.text), required, list }]);
    }
  }
  const parameters = [...positionals.sort(([a], [b]) => a - b).map(([, each]) => each), ...options];
  return { description, parameters, subcommands };
}

function optionOf(
  flags: string[],
  values: string | undefined,
  description: string,
  required: boolean,
): Parameter {
  const option = { ...named(flags), description, required };
  if (values === undefined) {
    const offFlag = flags.find((flag) => flag === `--no-${option.name}`);
    return { ...option, type: 'boolean', isSwitch: true, offFlag };
  }
  const placeholders = values.match(/\{[^}]*\}|<[^>]*>|[^\s[\]]\S*?(?=\]*(?: |$))/g) ?? [];
  const isOpen = values.endsWith(' ...]');
  return {
    ...option,
    ...valueOf(placeholders[0] ?? '', description),
    isValueOptional: !isOpen && values.startsWith('['),
    list: isOpen ? {} : placeholders.length > 1 ? { length: placeholders.length } : repeatable(description),
  };
}

function valueOf(placeholder: string, description: string): Pick<Parameter, 'type' | 'choices'> {
  const choices = /^\{(.*)\}$/.exec(placeholder)?.[1]?.split(/, ?|\|/);
  return choices ? { type: 'string', choices } : { type: guessType(placeholder, description) };
}

/** Those with a help text have a line each, with their aliases. The others show only between the braces. */
function subcommandsIn({ term, below }: Row): HelpPage['subcommands'] {
  const lines = below
    .join('\n')
    .split(/^ {4}(?=\S)/m)
    .slice(1);
  const described = lines.map((line) => {
    const row = splitRow(line.replaceAll('\n', ' '));
    return { names: row.term.split(/[ (),]+/), description: row.text };
  });
  const others = (valueOf(term, '').choices ?? []).filter(
    (name) => !described.some(({ names }) => names.includes(name)),
  );
  return [
    ...described.map(({ names: [name = ''], description }) => ({ name, description })),
    ...others.map((name) => ({ name, description: '' })),
  ];
}

/** Where a term stands in a usage line as a whole word. */
function placesOf(term: string, usage: string): number[] {
  const places: number[] = [];
  for (let at = usage.indexOf(term); at >= 0; at = usage.indexOf(term, at + 1))
    if (/[ [(]/.test(usage.charAt(at - 1)) && /[ \])]/.test(usage.charAt(at + term.length))) places.push(at);
  return places;
}

/** What stands in brackets is optional, and so is each of the alternatives in parentheses. */
function depthAt(usage: string, at: number): number {
  const before = usage.slice(0, at);
  return before.split(/[[(]/).length - before.split(/[\])]/).length;
}
