import { Option, type Command } from 'commander';
import type { ListedSkill } from '../../ops/list/list.js';
import type { Status } from '../../pipeline/inventory/inventory.js';
import { sourceText } from '../../text/phrases.js';
import { commaList, examples, RECURSIVE_FLAG, suggested, type CommonFlags } from '../flags.js';
import { colors, noteLines } from '../output.js';
import { runAction } from '../run.js';
import { table } from '../table.js';

const STATUS_COLORS: Record<Status, (text: string) => string> = {
  ok: colors.green,
  modified: colors.yellow,
  stale: colors.yellow,
  missing: colors.red,
  disabled: colors.dim,
  unmanaged: colors.cyan,
};

export function register(program: Command): void {
  program
    .command('list')
    .alias('ls')
    .description('show the skills and their status')
    .option('--harness <ids>', 'show all that these agents will see, unmanaged skills too', commaList)
    .addOption(
      new Option('--format <format>', 'print a bill of materials instead')
        .choices(['cyclonedx'])
        .conflicts(['harness', 'recursive']),
    )
    .option(...RECURSIVE_FLAG)
    .addHelpText(
      'after',
      examples(
        'list',
        'list --harness gemini',
        'list -g --json',
        'list --format cyclonedx > skills.cdx.json',
      ),
    )
    .action(({ harness, format }: { harness?: string[]; format?: string }, command: Command) =>
      format
        ? runAction(command, {
            run: async ({ common }) => (await (await import('../../ops/sbom.js')).sbom(common)).bom,
          })
        : runAction(command, {
            run: async ({ common }) => (await import('../../ops/list/list.js')).list({ ...common, harness }),
            render: async ({ skills, notes }, flags) => [
              ...(await rows(skills, harness?.join(', '), flags)),
              ...noteLines(notes),
            ],
            isAnswer: true,
          }),
    );
}

async function rows(
  skills: readonly ListedSkill[],
  harness: string | undefined,
  flags: CommonFlags,
): Promise<string[]> {
  if (skills.length === 0)
    return [
      `No skills${harness ? ` for ${harness}` : ''} yet. Add one with ${suggested(flags, 'add <source>')}.`,
    ];
  const lines = await table(skills, [
    { title: 'NAME', text: ({ name }) => name, style: colors.bold },
    { title: 'VERSION', text: ({ revision }) => revision ?? '-' },
    {
      title: 'SOURCE',
      text: ({ source, takenFrom, paths }) => sourceText(source ?? paths[0] ?? '-', takenFrom),
      shrinks: true,
    },
    {
      title: 'HARNESSES',
      text: ({ harnesses }) => harnesses.join(',') || '-',
      style: colors.dim,
      shrinks: true,
    },
    {
      title: 'STATUS',
      text: ({ status, personal }) => (personal ? `${status} (personal)` : status),
      style: (text, { status }) => STATUS_COLORS[status](text),
    },
  ]);
  const needsSync = skills.some(({ status }) => status === 'missing' || status === 'stale');
  return needsSync && process.stdout.isTTY
    ? [...lines, ...noteLines([`Run ${suggested(flags, 'sync')} to install what the lock pins.`])]
    : lines;
}
