/** The libraries whose help we can read. Each has its own rules for what it takes for an option. */
export type Library = 'argparse' | 'click' | 'commander';

export type ValueType = 'string' | 'integer' | 'number' | 'boolean';

/** An option or a positional argument of a program. */
export interface Parameter {
  name: string;
  description: string;
  type: ValueType;
  required: boolean;
  choices?: string[] | undefined;
  minimum?: number | undefined;
  maximum?: number | undefined;
  /** Its spelling, the long one if it has several. Undefined for a positional argument. */
  flag?: string | undefined;
  /** An option that takes no value, with the flag that turns it off if there is one. */
  isSwitch?: boolean | undefined;
  offFlag?: string | undefined;
  /** An option that may go without its value. */
  isValueOptional?: boolean | undefined;
  /** For one that takes several values: whether the flag comes before each, and how many there are if that is fixed. */
  list?: { repeatsFlag?: boolean; length?: number } | undefined;
}

/** What one `--help` says. */
export interface HelpPage {
  description: string;
  parameters: Parameter[];
  subcommands: { name: string; description: string }[];
}

/** A program, or one of its subcommands. */
export interface Command {
  /** The words that lead to it. Empty for the program itself. */
  path: string[];
  description: string;
  /** Those of each command on the path, from the program down, with unique names. Undefined if its help was not read. */
  levels: Parameter[][] | undefined;
}

/** What an entry says of itself. */
export interface Usage {
  /** The output of its `--help`. */
  help: string;
  /** Undefined if that cannot be read, and then it has no commands. */
  library: Library | undefined;
  commands: Command[];
}

export function subcommandsOf({ commands }: Usage, path: readonly string[]): string[] {
  return commands.flatMap((command) =>
    command.path.length === path.length + 1 && path.every((word, index) => command.path[index] === word)
      ? command.path.slice(-1)
      : [],
  );
}
