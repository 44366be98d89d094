import type { Command } from 'commander';
import { SkillpmError } from '../../errors.js';
import { examples } from '../flags.js';
import { runAdd, withAddFlags, type AddFlags } from './add.js';
import { FROZEN_FLAG, runSync, type SyncFlags } from './sync.js';

export function register(program: Command): void {
  withAddFlags(program.command('install').option(...FROZEN_FLAG))
    .description('the same as add with a source, and as sync without one')
    .argument('[source]', 'as for add')
    .addHelpText('after', examples('install', 'install github.com/anthropics/skills --skill pdf'))
    .action((source: string | undefined, flags: AddFlags & SyncFlags, command: Command) => {
      const isSync = source === undefined && !flags.fromDeps;
      const isMisplaced = (flag: string): boolean =>
        isSync ? !['frozen', 'prefer', 'dryRun', 'force'].includes(flag) : flag === 'frozen';
      const misplaced = command.options.find(
        (option) => option.attributeName() in flags && isMisplaced(option.attributeName()),
      );
      if (misplaced)
        throw new SkillpmError(
          'USAGE',
          `${misplaced.long ?? misplaced.flags} does not go ${isSync ? 'without' : 'with'} a source`,
        );
      return isSync ? runSync(flags, command) : runAdd(source, flags, command);
    });
}
