import { some } from '../../../text/phrases.js';
import { didYouMean } from '../../../text/suggest.js';
import { RunRefused } from '../run-refused.js';
import { subcommandsOf, type Command, type Library, type Parameter, type Usage } from './command.js';
import { checkedValues } from './values.js';

export interface NamedArguments {
  command?: string | undefined;
  parameters?: Readonly<Record<string, unknown>> | undefined;
  args?: readonly string[] | undefined;
}

/** The arguments for a command with parameters by name. A value that the program could take for an option is refused. */
export function argumentsFor(
  usage: Usage,
  { command: typed = '', parameters = {}, args = [] }: NamedArguments,
): string[] {
  const { library } = usage;
  if (!library) throw invalid('The --help of this skill cannot be read, so give all its arguments in args.');
  const { path, levels } = findCommand(usage, typed);
  const given = new Map(Object.entries(parameters).filter(([, value]) => value !== null));
  if (given.size === 0 && (args.length > 0 || !levels)) return [...path, ...args];
  if (!levels) throw invalid(`The --help of ${path.join(' ')} was not read, so give its arguments in args.`);
  if (args.length > 0) throw invalid('Give either parameters or args, and not both.');

  const names = levels.flat().map(({ name }) => name);
  for (const name of given.keys())
    if (!names.includes(name))
      throw invalid(
        `There is no parameter ${name}${path.length > 0 ? ` for ${path.join(' ')}` : ''}. ${didYouMean(name, names) ?? `It has ${some(names, 30) || 'none'}.`}`,
      );
  const line: Line = {
    library,
    given,
    hasDigitFlag: levels.flat().some(({ flag }) => /^-[\d.]/.test(flag ?? '')),
  };
  return levels.flatMap((level, depth) => {
    const subcommand = path[depth];
    const { words, open } = optionWords(level, line);
    const positionals = positionalWords(level, line, subcommandsOf(usage, path.slice(0, depth)));
    // click prints no count for an option with several values. Given too few, it would take `--` for one.
    const isUncounted = ({ name, flag, list }: Parameter): boolean =>
      library === 'click' &&
      flag !== undefined &&
      given.has(name) &&
      list !== undefined &&
      !list.length &&
      !list.repeatsFlag;
    if (level.some(isUncounted))
      return [
        ...words,
        ...positionals.map(([parameter, value]) => standingAlone(parameter, value, line)),
        ...(subcommand ? [subcommand] : []),
      ];
    if (subcommand === undefined) {
      const needsEnd = positionals.some(([, value]) => open !== undefined || value.startsWith('-'));
      return [...words, ...(needsEnd ? ['--'] : []), ...positionals.map(([, value]) => value)];
    }
    // Before a subcommand, `--` would make its options plain values too.
    if (open)
      throw invalid(`${open.name} would take ${subcommand} for its value. Give all the arguments in args.`);
    return [
      ...words,
      ...positionals.map(([parameter, value]) => standingAlone(parameter, value, line)),
      subcommand,
    ];
  });
}

interface Line {
  library: Library;
  given: ReadonlyMap<string, unknown>;
  /** With an option such as `-1`, a negative number is no longer a plain value. */
  hasDigitFlag: boolean;
}

function findCommand({ commands }: Usage, typed: string): Command {
  const words = typed.trim().split(/\s+/).join(' ');
  const command = commands.find(({ path }) => path.join(' ') === words);
  if (command) return command;
  const known = commands.map(({ path }) => path.join(' ')).filter(Boolean);
  throw invalid(
    `There is no command ${words}. ${didYouMean(words, known) ?? `It has ${some(known, 30) || 'none'}.`}`,
  );
}

/** `open` is the last option, if that would take the next word for one more value. */
function optionWords(
  level: readonly Parameter[],
  line: Line,
): { words: string[]; open: Parameter | undefined } {
  const [openWords, closedWords]: [string[], string[]] = [[], []];
  let open: Parameter | undefined;
  for (const parameter of level) {
    const { flag, offFlag, list } = parameter;
    const values = flag === undefined ? undefined : checkedValues(parameter, line.given.get(parameter.name));
    if (flag === undefined || values === undefined) continue;
    if (values === false) closedWords.push(...(offFlag ? [offFlag] : []));
    else if (parameter.isSwitch) closedWords.push(flag);
    else if (values === true || (list && !list.repeatsFlag)) {
      const spread = values === true ? [] : values.map((value) => standingAlone(parameter, value, line));
      (list?.length ? closedWords : openWords).push(flag, ...spread);
      if (!list?.length) open = parameter;
    } else if (flag.startsWith('--')) {
      // click looks at a value even after an equals sign, if the option can do without one. Its help does not say which can.
      const checked = values.map((value) =>
        (line.library === 'click' ? standingAlone : whole)(parameter, value, line),
      );
      closedWords.push(...checked.map((value) => `${flag}=${value}`));
    } else {
      const pairs = values.flatMap((value) => [flag, standingAlone(parameter, value, line)]);
      const isOpen = list !== undefined && line.library === 'commander';
      (isOpen ? openWords : closedWords).push(...pairs);
      if (isOpen) open = parameter;
    }
  }
  return { words: [...openWords, ...closedWords], open: closedWords.length === 0 ? open : undefined };
}

function positionalWords(
  level: readonly Parameter[],
  line: Line,
  subcommands: readonly string[],
): [Parameter, string][] {
  let skipped: Parameter | undefined;
  return level
    .filter(({ flag }) => flag === undefined)
    .flatMap((parameter) => {
      const values = checkedValues(parameter, line.given.get(parameter.name));
      if (!Array.isArray(values)) {
        skipped ??= parameter;
        return [];
      }
      if (skipped && !parameter.required)
        throw invalid(
          `${parameter.name} needs ${skipped.name} too, since they are told apart by their order.`,
        );
      return values.map((value): [Parameter, string] => {
        if (
          line.library === 'commander' &&
          subcommands.length > 0 &&
          [...subcommands, 'help'].includes(value)
        )
          throw misread(parameter, value, 'a subcommand');
        return [parameter, notAFile(parameter, whole(parameter, value, line), line)];
      });
    });
}

/** A value that is an argument of its own, where an option could stand too. */
function standingAlone(parameter: Parameter, value: string, line: Line): string {
  const isNumber = /^-\d+(\.\d+)?$/.test(value) && !line.hasDigitFlag;
  if (/^-[^]/.test(value) && !isNumber) throw misread(parameter, value, 'an option');
  return notAFile(parameter, value, line);
}

/** argparse may be set to read more arguments from `@file`, even after `--`. Its help does not say so. */
function notAFile(parameter: Parameter, value: string, { library }: Line): string {
  if (library === 'argparse' && value.startsWith('@'))
    throw misread(parameter, value, 'a file of more arguments');
  return value;
}

/** argparse drops a value that is just `--`. */
function whole(parameter: Parameter, value: string, { library }: Line): string {
  if (library === 'argparse' && value === '--') throw misread(parameter, value, 'the end of its options');
  return value;
}

function misread({ name }: Parameter, value: string, meaning: string): RunRefused {
  return invalid(
    `${name} cannot be ${JSON.stringify(value)}, because the program could take that for ${meaning}.`,
  );
}

function invalid(message: string): RunRefused {
  return new RunRefused('INVALID_ARGUMENTS', message);
}
