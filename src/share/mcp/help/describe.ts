import type { Command, Parameter, Usage } from './command.js';
import { describeType } from './values.js';

/** How to call a skill's program, for a model. */
export function describeUsage({ help, commands }: Usage): string[] {
  if (commands.length === 0)
    return ['You can run this skill with run_skill. Give its arguments in `args`. Its --help says:', help];
  const how =
    commands.length > 1
      ? 'Give one of the commands below in `command`, and its parameters by name in `parameters`.'
      : 'Give its parameters by name in `parameters`.';
  return [
    `You can run this skill with run_skill. ${how}`,
    ...commands.flatMap(describeCommand),
    '',
    'For anything that is not listed, give all the arguments in `args` instead. Its --help says:',
    help,
  ];
}

function describeCommand({ path, description, levels }: Command): string[] {
  // Each command lists those from above again, since their names may differ there.
  const lines = levels?.toReversed().flat().map(describeParameter) ?? [
    'Its --help was not read, so use `args`.',
  ];
  if (path.length === 0) return lines.length > 0 ? ['', 'Parameters without a command:', ...lines] : [];
  return ['', `Command "${path.join(' ')}"${description && `: ${description}`}`, ...lines];
}

function describeParameter(parameter: Parameter): string {
  const { name, required, description } = parameter;
  return `- ${name} (${describeType(parameter)}${required ? ', required' : ''})${description && `: ${description}`}`;
}
