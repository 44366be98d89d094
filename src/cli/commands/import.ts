import type { Command } from 'commander';
import type { ImportReport } from '../../ops/import/import.js';
import { changeSummary } from '../change-summary.js';
import { commaList, examples, withChangeFlags, type ChangeFlags } from '../flags.js';
import { colors } from '../output.js';
import { runAction } from '../run.js';

const DOUBTS: Partial<Record<ImportReport['imported'][number]['matchedBy'], string>> = {
  likeness: 'matches no upstream version exactly, so the closest is pinned',
  default: 'has no record of its version, so the newest is pinned',
};

export function register(program: Command): void {
  withChangeFlags(
    program.command('import').option('--harness <ids>', 'install for these agents too', commaList),
  )
    .description('take over from skills, dotagents, apm, gh skill or openskills')
    .addHelpText('after', examples('import --dry-run', 'import', 'import -g'))
    .action(({ harness, ...flags }: ChangeFlags & { harness?: string[] }, command: Command) =>
      runAction(command, {
        run: async ({ common }) =>
          (await import('../../ops/import/import.js')).importSkills({
            ...common,
            ...flags,
            harnesses: harness,
          }),
        render: async (report, common) => [
          ...(report.imported.length > 0 || report.skipped.length === 0
            ? await changeSummary(report, common)
            : []),
          ...report.imported.flatMap(({ name, matchedBy, patch }) => [
            ...(DOUBTS[matchedBy] ? [`${name} ${DOUBTS[matchedBy]}.`] : []),
            ...(patch ? [`${name} had been edited. The edits are in ${patch}.`] : []),
          ]),
          ...report.skipped.flatMap(({ name, reason }) =>
            `${colors.red('Could not import')} ${name}: ${reason}`.split('\n'),
          ),
        ],
        failed: ({ skipped }) => skipped.length > 0,
      }),
    );
}
