import type { HelpPage, Parameter } from './command.js';
import { FLAG, guessType, named, repeatable, type Layout, type Row } from './layout.js';

const PLACEHOLDER = /<[^<>]+>|\[[^[\]]+\]/g;
const OPTION = new RegExp(`^(${FLAG}(?:[ ,|]+${FLAG})*)(?:[ =](${PLACEHOLDER.source}))?$`, 'u');
const SUBCOMMAND = new RegExp(`^([^ |]+)(?:\\|\\S+)?(?: (?:${PLACEHOLDER.source}))*$`);

/** Reads the help of commander. An author may put options and commands under headings of their own. */
export function readCommander({ usage, description, rows }: Layout): HelpPage {
  const own = rows.filter(({ section, isApart }) => !isApart && !/example|^Global Options$/i.test(section));
  const isCommand = ({ section, term }: Row): boolean =>
    /commands?$/i.test(section) || (!/^(Arguments|Options)$/.test(section) && /^[a-z]/.test(term));
  const subcommands = own.filter(isCommand).flatMap(({ term, text }) => {
    const name = SUBCOMMAND.exec(term)?.[1];
    return name === undefined || name === 'help' ? [] : [{ name, description: text }];
  });
  const hasCommands = /[[<]command[\]>]/.test(usage) || own.some(({ section }) => section === 'Commands');
  const positionals = (usage.match(PLACEHOLDER) ?? [])
    .filter((word) => word !== '[options]' && !(hasCommands && /^.command.$/.test(word)))
    .map((word): Parameter => {
      const name = nameIn(word);
      const text = own.find(({ section, term }) => section === 'Arguments' && term === name)?.text ?? '';
      return {
        name,
        ...valueOf(word, text),
        required: word.startsWith('<'),
        list: isVariadic(word) ? {} : undefined,
      };
    });
  return {
    description,
    parameters: [...positionals, ...own.flatMap(optionOf)],
    subcommands: hasCommands ? subcommands : [],
  };
}

/** commander does not print that an option is required. */
function optionOf({ term, text }: Row): Parameter[] {
  const [, flags, value] = OPTION.exec(term) ?? [];
  if (flags === undefined) return [];
  const option = { ...named(flags.split(/[ ,|]+/)), description: text, required: false };
  if (value === undefined) return [{ ...option, type: 'boolean', isSwitch: true }];
  const list = isVariadic(value) ? { repeatsFlag: true } : repeatable(text);
  return [{ ...option, ...valueOf(value, text), list, isValueOptional: !list && value.startsWith('[') }];
}

function valueOf(
  placeholder: string,
  description: string,
): Pick<Parameter, 'description' | 'type' | 'choices'> {
  const quoted = /\(choices: ((?:"[^"\\]*", )*"[^"\\]*")(?:\)|, \w)/.exec(description)?.[1];
  const choices = quoted?.slice(1, -1).split('", "');
  return { description, choices, type: choices ? 'string' : guessType(nameIn(placeholder), description) };
}

function nameIn(placeholder: string): string {
  return placeholder.slice(1, -1).replace(/\.\.\.$/, '');
}

function isVariadic(placeholder: string): boolean {
  return /\.\.\..$/.test(placeholder);
}
