import { stripVTControlCharacters } from 'node:util';
import type { Outcome } from '../../../system/bounded-process.js';
import { oneLine } from '../../../text/phrases.js';
import { readArgparse } from './argparse.js';
import { readClick } from './click.js';
import type { Command, HelpPage, Library, Parameter, Usage } from './command.js';
import { readCommander } from './commander.js';
import { COMMAND_NAME, layoutOf, type Layout } from './layout.js';

/** Each page of help is a run of the skill's code. */
const MOST_PAGES = 32;

/** Help that was written by hand may look the same, but its program need not know `--flag=value` or `--`. */
const LIBRARIES: [Library, signature: RegExp, read: (layout: Layout) => HelpPage | undefined][] = [
  ['argparse', /(^| )usage: .*(\[-h\]|show this help message and exit)/, readArgparse],
  ['click', /(^| )Usage: .*\[OPTIONS\].*Show this message and exit\./, readClick],
  ['commander', /(^| )Usage: .*(display help for command|output the version number)/, readCommander],
];

/** Learns an entry's subcommands and parameters. `run` starts it with some arguments. */
export async function readUsage(run: (args: string[]) => Promise<Outcome>): Promise<Usage> {
  let outcome = await run(['--help']);
  const help = textOf(outcome) || 'Nothing.';
  const [library, , read] = LIBRARIES.find(([, signature]) => signature.test(oneLine(help))) ?? [];
  const pageOf = (path: readonly string[]): HelpPage | undefined => {
    const layout = outcome.failed || outcome.isCut ? undefined : layoutOf(textOf(outcome), path);
    return layout && read?.(layout);
  };
  const first = pageOf([]);
  if (!library || !first) return { help, library: undefined, commands: [] };

  const commands: Command[] = [];
  let pages = 1;
  // The loop also visits what it adds, so the commands nearest the top are read first.
  const queue = [{ path: [] as string[], above: [] as Parameter[][], description: '' }];
  for (const { path, above, description } of queue) {
    let page = path.length === 0 ? first : undefined;
    const words = wordsTo(path, above, library);
    // After one that hung, the others would too.
    if (!page && words && pages < MOST_PAGES && outcome.status !== null) {
      pages++;
      outcome = await run([...words, '--help']);
      page = pageOf(path);
    }
    const own = page?.parameters.filter(({ flag, description: text }) => !isHelp(flag, text)) ?? [];
    commands.push({
      path,
      description: page?.description || description,
      levels: page && withUniqueNames([...above, own]),
    });
    // commander gives a command's positional arguments to the subcommand instead.
    const inherited = library === 'commander' ? own.filter(({ flag }) => flag) : own;
    for (const subcommand of page?.subcommands.filter(({ name }) => COMMAND_NAME.test(name)) ?? [])
      queue.push({
        path: [...path, subcommand.name],
        above: [...above, inherited],
        description: subcommand.description,
      });
  }
  return { help, library, commands };
}

function textOf({ stdout, stderr }: Outcome): string {
  return stripVTControlCharacters(stdout.trim() || stderr.trim());
}

function isHelp(flag: string | undefined, description: string): boolean {
  return flag === '--help' || (flag === '-h' && /\b(help|this message)\b/.test(description));
}

/**
 * The arguments that lead to a subcommand's help. argparse only needs stand-ins for the positional arguments on the way.
 * click would run the group's code on them, so there the help stays unread.
 */
function wordsTo(
  path: readonly string[],
  above: readonly Parameter[][],
  library: Library,
): string[] | undefined {
  if (library === 'click' && above.flat().some(({ required, flag }) => required || !flag)) return undefined;
  return path.flatMap((name, depth) => [
    ...(above[depth] ?? [])
      .filter(({ flag, required }) => !flag && required)
      .flatMap(({ choices, list }) => Array<string>(list?.length ?? 1).fill(choices?.[0] ?? '1')),
    name,
  ]);
}

/** Of two parameters with one name, the subcommand's own keeps it. */
function withUniqueNames(levels: readonly Parameter[][]): Parameter[][] {
  const taken = new Set<string>();
  const renamed = (parameter: Parameter): Parameter => {
    const base = parameter.name.replace(/[^\p{L}\p{N}_.]+/gu, '-').replace(/^-|-$/g, '') || 'value';
    let name = base;
    for (let number = 2; taken.has(name); number++) name = `${base}-${number}`;
    taken.add(name);
    return { ...parameter, name };
  };
  return levels
    .toReversed()
    .map((level) => level.map(renamed))
    .reverse();
}
