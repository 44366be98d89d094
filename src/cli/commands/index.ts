import type { Command } from 'commander';
import { addCommand } from './add.js';
import { installCommand } from './install.js';
import { listCommand } from './list.js';
import { removeCommand } from './remove.js';
import { syncCommand } from './sync.js';
import { verifyCommand } from './verify.js';

type Register = (program: Command) => void;

/** Every command, as --help groups them. */
export const COMMAND_GROUPS: readonly (readonly [heading: string, commands: readonly Register[]])[] = [
  ['Everyday:', [addCommand, syncCommand, listCommand, removeCommand, verifyCommand, installCommand]],
];
