import { isFields } from '../../text/json.js';
import { didYouMean } from '../../text/suggest.js';
import type { NamedArguments } from './help/command-line.js';
import { RunRefused } from './run-refused.js';

/** What run_skill takes besides the skill's name, as JSON Schema properties. */
export const RUN_PROPERTIES = {
  command: {
    type: 'string',
    description: 'A subcommand that get_skill lists, such as "add" or "book export".',
  },
  parameters: {
    type: 'object',
    additionalProperties: true,
    description: 'The parameters that get_skill lists, by name.',
  },
  args: {
    type: 'array',
    items: { type: 'string' },
    description: 'In place of parameters: the arguments as they are, one to an item. No shell reads them.',
  },
};

/** Checks what a client sent to run a skill, over MCP or as the body of a request. */
export function runArguments(sent: unknown): NamedArguments {
  const fail = (message: string): never => {
    throw new RunRefused('INVALID_ARGUMENTS', message);
  };
  if (!isFields(sent)) return fail('The arguments should be a JSON object.');
  const known = Object.keys(RUN_PROPERTIES);
  for (const key of Object.keys(sent))
    if (key !== 'name' && !known.includes(key))
      fail(
        `${key} is not one of ${known.join(', ')}. ${didYouMean(key, known) ?? 'Parameters go in parameters.'}`,
      );
  const [command, parameters, args] = [sent.command ?? '', sent.parameters ?? {}, sent.args ?? []];
  if (typeof command !== 'string') return fail('command should be a string.');
  if (!isFields(parameters)) return fail('parameters should be an object.');
  if (!Array.isArray(args) || !args.every((each) => typeof each === 'string'))
    return fail('args should be a list of strings.');
  return { command, parameters, args };
}
