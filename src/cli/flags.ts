import { Option, type Command } from 'commander';

export interface CommonFlags {
  global?: boolean;
  scope?: 'project' | 'user';
  C?: string;
  json?: boolean;
  offline?: boolean;
  yes?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

export interface ChangeFlags {
  dryRun?: boolean;
  force?: boolean;
}

/** Declared on the program, so that they may stand before or after the command. */
export function addCommonFlags(program: Command): void {
  program
    .option('-g, --global', 'work on your own skills, for all projects')
    .addOption(new Option('--scope <scope>', 'user is the same as -g').choices(['project', 'user']))
    .option('-C <dir>', 'run as if started in this folder')
    .option('--json', 'print the result as one JSON object')
    .option('--offline', 'fail rather than use the network')
    .option('-y, --yes', 'ask nothing, and take the defaults')
    .option('-q, --quiet', 'print only warnings, errors and what was asked for')
    .option('--verbose', 'print each step, and the stack trace of an error');
}

/** Adds the flags of a command that goes through the pipeline. */
export function withChangeFlags(command: Command): Command {
  return command
    .option('--dry-run', 'show what would happen, and change nothing')
    .option('--force', 'move edited or unmanaged folders in the way to .skillpm/backups');
}

/** Lets a flag be repeated, and take values separated by commas. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...value
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean),
  ];
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  skillpm ${line}`).join('\n')}`;
}
