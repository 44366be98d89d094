import { realpathSync } from 'node:fs';
import type { Command } from 'commander';
import { dryRunLines } from '../change-summary.js';
import { DRY_RUN_FLAG, examples } from '../flags.js';
import { runAction } from '../run.js';

const VERBS = [
  ['install', 'installHook', 'add the git hooks, keeping any that are there'],
  ['uninstall', 'uninstallHook', 'take them out again'],
] as const;

export function register(program: Command): void {
  const hook = program
    .command('hook')
    .description('have git sync after a pull, a checkout and a rebase')
    .addHelpText('after', examples('hook install'));
  for (const [verb, operation, description] of VERBS) {
    hook
      .command(verb)
      .description(description)
      .option(...DRY_RUN_FLAG)
      .action((flags: { dryRun?: boolean }, command: Command) =>
        runAction(command, {
          run: async ({ common }) =>
            (await import('../../ops/hook/hook.js'))[operation]({
              ...common,
              ...flags,
              command: [process.execPath, realpathSync(process.argv[1] ?? '')],
            }),
          render: ({ files, notes, dryRun }) => [
            ...files.map((file) => `${dryRun ? 'Would change' : 'Changed'} ${file}`),
            ...(dryRun ? dryRunLines(dryRun) : notes),
          ],
        }),
      );
  }
}
