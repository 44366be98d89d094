import type { Command } from 'commander';
import { count, formatBytes } from '../../text/phrases.js';
import { DRY_RUN_FLAG, examples } from '../flags.js';
import { runAction } from '../run.js';

const SWEEPS = [
  ['prune', 'cachePrune', 'remove what no project on this machine uses'],
  ['clean', 'cacheClean', 'remove everything'],
] as const;

export function register(program: Command): void {
  const cache = program
    .command('cache')
    .description('look after the store that all projects share')
    .addHelpText('after', examples('cache dir', 'cache prune'));

  cache
    .command('dir')
    .description('print where it is')
    .action((_flags: object, command: Command) =>
      runAction(command, {
        run: async ({ common }) => (await import('../../ops/cache.js')).cacheDir(common),
        render: ({ dir }) => [dir],
        isAnswer: true,
      }),
    );

  cache
    .command('verify')
    .description('hash everything in it')
    .action((_flags: object, command: Command) =>
      runAction(command, {
        run: async ({ common }) => (await import('../../ops/cache.js')).cacheVerify(common),
        render: ({ checked, damaged }) =>
          damaged.length === 0
            ? [`Verified ${count(checked, 'file')} in the cache.`]
            : [
                ...damaged.map((path) => `damaged  ${path}`),
                'skillpm never installs these, and fetches them again when they are needed. `skillpm cache clean` removes them now.',
              ],
        failed: ({ damaged }) => damaged.length > 0,
      }),
    );

  for (const [verb, operation, description] of SWEEPS) {
    cache
      .command(verb)
      .description(description)
      .option(...DRY_RUN_FLAG)
      .action((flags: { dryRun?: boolean }, command: Command) =>
        runAction(command, {
          run: async ({ common }) => (await import('../../ops/cache.js'))[operation]({ ...common, ...flags }),
          render: ({ dryRun, files, bytes }) => [
            `${dryRun ? 'Would remove' : 'Removed'} ${count(files, 'file')}, ${formatBytes(bytes)}.`,
          ],
        }),
      );
  }
}
