import { Option, type Command } from 'commander';
import { SkillpmError } from '../../errors.js';
import type { PublicHit } from '../../ops/search/public-search.js';
import { groupBy } from '../../system/collections.js';
import { commaList, examples, numberFrom } from '../flags.js';
import { colors, noteLines } from '../output.js';
import { runAction, type Invocation } from '../run.js';
import { wrapper } from '../table.js';

interface SearchFlags {
  source?: string[];
  public?: boolean;
  owner?: string;
  limit?: number;
}

const WORDS = ['[words...]', 'what the skill should be about'] as const;
const OWNER_FLAG = [
  '--owner <owner>',
  "in the directory, only this user's or organisation's skills",
] as const;
const LIMIT_FLAG = [
  '--limit <number>',
  'how many to show (default: 20, or 10 from the directory)',
  numberFrom(1, 100_000),
] as const;

export function register(program: Command): void {
  program
    .command('search')
    .description('find skills in the sources that you use, or in a public directory')
    .argument(...WORDS)
    .option('--source <source>', 'search this source instead; may be repeated', commaList)
    .addOption(
      new Option('--public', 'ask a public directory instead, as `skillpm find` does').conflicts('source'),
    )
    .option(...OWNER_FLAG)
    .option(...LIMIT_FLAG)
    .addHelpText(
      'after',
      examples(
        'search pdf forms',
        'search terraform --source github/awesome-copilot',
        'search --public react native',
      ),
    )
    .action((words: string[], flags: SearchFlags, command: Command) =>
      (flags.public ? runPublic : runSearch)(words, flags, command),
    );
  program
    .command('find', { hidden: true })
    .description('the same as search --public')
    .argument(...WORDS)
    .option(...OWNER_FLAG)
    .option(...LIMIT_FLAG)
    .action(runPublic);
}

function runSearch(words: string[], { source, owner, limit }: SearchFlags, command: Command): Promise<void> {
  if (owner !== undefined) throw new SkillpmError('USAGE', '--owner needs --public');
  return runAction(command, {
    run: async (invocation) =>
      (await import('../../ops/search/search.js')).search({
        ...invocation.common,
        query: await queryOf(words, invocation),
        sources: source,
        limit,
      }),
    render: async ({ skills }, { quiet }) => [
      ...(await hitLines(skills)),
      ...noteLines(
        quiet ? [] : ['Only the sources that you name were searched. --public asks a public directory.'],
      ),
    ],
    failed: ({ unreachable }) => unreachable.length > 0,
    isAnswer: true,
  });
}

async function runPublic(words: string[], { owner, limit }: SearchFlags, command: Command): Promise<void> {
  let choose: (() => Promise<PublicHit[]>) | undefined;
  await runAction(command, {
    async run(invocation) {
      const { common, prompts } = invocation;
      const { searchPublic } = await import('../../ops/search/public-search.js');
      const result = await searchPublic({ ...common, query: await queryOf(words, invocation), owner, limit });
      const offered = result.skills.filter(({ allowed, installed }) => allowed && !installed);
      if (prompts && process.stdout.isTTY && !common.offline && offered.length > 0)
        choose = async () =>
          (await prompts()).pickHits(offered.map((hit) => ({ ...hit, mark: installsOf(hit) })));
      return result;
    },
    render: async ({ skills, directory }, { quiet }) => [
      ...(await hitLines(skills)),
      ...noteLines(
        quiet || skills.length === 0
          ? []
          : [`From ${directory}, unvetted. To look into one first, put audit in place of add.`],
      ),
    ],
    isAnswer: true,
  });
  for (const [source, hits] of groupBy((await choose?.()) ?? [], (hit) => hit.source))
    await (await import('./add.js')).runAdd(source, { skill: hits.map(({ name }) => name) }, command);
}

async function queryOf(words: readonly string[], { prompts }: Invocation): Promise<string> {
  if (words.length > 0) return words.join(' ');
  if (prompts) return (await prompts()).askText('What should the skill be about?');
  throw new SkillpmError('USAGE', 'there are no words to search for', {
    hint: 'Say what the skill should be about.',
  });
}

type Hit = Pick<PublicHit, 'name' | 'description' | 'installed' | 'command'> & Partial<PublicHit>;

async function hitLines(hits: readonly Hit[]): Promise<string[]> {
  const wrapped = await wrapper('  ');
  const lines = hits.flatMap((hit) => [
    colors.bold(hit.name) +
      (installsOf(hit) && colors.dim(`  ${installsOf(hit)}`)) +
      (hit.installed ? colors.green(' (installed)') : '') +
      (hit.allowed === false ? colors.yellow(' (not allowed by the policy)') : ''),
    ...wrapped(hit.description),
    `  ${colors.cyan(hit.command)}`,
  ]);
  return lines.length > 0 ? lines : ['No skill matches.'];
}

function installsOf({ installs }: Hit): string {
  return typeof installs === 'number'
    ? `${installs.toLocaleString('en')} install${installs === 1 ? '' : 's'}`
    : '';
}
