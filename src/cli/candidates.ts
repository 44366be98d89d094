import type { Argument, Command, Option } from 'commander';
import { HARNESSES } from '../../adapters/index.js';
import { list } from '../ops/list.js';

/** What may stand in the place of the last of these words on a command line. */
export async function candidatesFor(program: Command, words: readonly string[]): Promise<string[]> {
  const [before, current] = [words.slice(0, -1), words.at(-1) ?? ''];
  let command = program;
  for (const word of before)
    command = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word)) ?? command;
  const help = command.createHelp();
  const options = [...help.visibleOptions(command), ...(command === program ? [] : program.options)];

  const valuesOf = async ({ argChoices }: Argument | Option, placeholder: string): Promise<string[]> => {
    if (argChoices) return argChoices;
    if (/^(ids?|harness)$/.test(placeholder))
      return HARNESSES.map(({ id }) => current.replace(/[^,]*$/, '') + id);
    if (!placeholder.startsWith('name') || command.name() === 'init') return [];
    const isUser = before.some(
      (word, index) =>
        word === '-g' || word === '--global' || (word === 'user' && before[index - 1] === '--scope'),
    );
    const cwd = before.find((_, index) => before[index - 1] === '-C');
    return (await list({ cwd, scope: isUser ? 'user' : 'project' })).skills.map(({ name }) => name);
  };

  const pending = options.find(
    ({ long, short, required }) => required && before.length > 0 && [long, short].includes(before.at(-1)),
  );
  if (pending)
    return pending.long === '--skill' ? [] : valuesOf(pending, /<(\w+)/.exec(pending.flags)?.[1] ?? '');
  if (current.startsWith('-')) return options.flatMap(({ long, short }) => long ?? short ?? []);
  const [argument] = command.registeredArguments;
  return argument
    ? valuesOf(argument, argument.name())
    : help.visibleCommands(command).map((each) => each.name());
}
