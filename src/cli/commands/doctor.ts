import type { Command } from 'commander';
import type { DoctorResult } from '../../ops/doctor/doctor.js';
import { examples } from '../flags.js';
import { colors, levelLabel, noteLines } from '../output.js';
import { runAction } from '../run.js';
import { table } from '../table.js';

const BAR_WIDTH = 20;

export function register(program: Command): void {
  program
    .command('doctor')
    .description('find out why an agent would not see a skill')
    .option('--harness <id>', 'check only this agent')
    .addHelpText('after', examples('doctor', 'doctor --harness gemini'))
    .action((flags: { harness?: string }, command: Command) =>
      runAction(command, {
        run: async ({ common }) =>
          (await import('../../ops/doctor/doctor.js')).doctor({ ...common, ...flags }),
        render,
        failed: ({ ok }) => !ok,
        isAnswer: true,
      }),
    );
}

async function render({ findings, budgets, notes }: DoctorResult): Promise<string[]> {
  const bar = ({ used, budget }: DoctorResult['budgets'][number]): string =>
    '█'.repeat(Math.min(BAR_WIDTH, Math.ceil((used / budget) * BAR_WIDTH))).padEnd(BAR_WIDTH, '░');
  const bars = await table(budgets, [
    { text: ({ harness }) => harness },
    { text: bar, style: (text, { used, budget }) => (used > budget ? colors.red(text) : colors.green(text)) },
    {
      text: ({ used, budget }) => `${used.toLocaleString('en')} of ${budget.toLocaleString('en')} characters`,
      style: colors.dim,
    },
  ]);
  return [
    ...(findings.length === 0 ? ['Found no problems.'] : []),
    ...findings.flatMap(({ level, message, harnesses, fix }) => [
      `${levelLabel(level)} ${message}${harnesses.length > 0 ? colors.dim(` (${harnesses.join(', ')})`) : ''}`,
      `  ${fix}`,
    ]),
    ...noteLines(notes),
    ...(bars.length > 0 ? ['', 'Description budgets:', ...bars.map((line) => `  ${line}`)] : []),
  ];
}
