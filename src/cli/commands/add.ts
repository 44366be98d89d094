import type { Command } from 'commander';
import { changeSummary } from '../change-summary.js';
import { commaList, examples, withChangeFlags, type ChangeFlags } from '../flags.js';
import { colors } from '../output.js';
import { noteLines, runAction } from '../run.js';
import { table } from '../table.js';

export interface AddFlags extends ChangeFlags {
  path?: string;
  skill?: string[];
  all?: boolean;
  list?: boolean;
  ref?: string;
  as?: string;
  digest?: string;
  link?: boolean;
  harness?: string[];
}

export function addCommand(program: Command): void {
  withAddFlags(program.command('add'))
    .description('add skills from a repository, an archive, a site or a folder')
    .argument('<source>', 'github.com/org/repo, a git URL, an archive, https://site or ./folder')
    .addHelpText(
      'after',
      examples(
        'add github.com/anthropics/skills --path skills/pdf',
        "add obra/superpowers --skill brainstorming --ref '^5'",
        'add git@git.example.com:team/skills.git --all --harness claude,codex',
        'add https://docs.example.com --list',
        'add ./review.skill --digest sha256:<hex>',
      ),
    )
    .action(runAdd);
}

export function withAddFlags(command: Command): Command {
  return withChangeFlags(
    command
      .option('--path <folder>', "the skill's folder inside the source")
      .option('-s, --skill <name...>', 'the skills to take', commaList)
      .option('--all', 'take every skill')
      .option('-l, --list', "only list the source's skills")
      .option('--ref <ref>', 'a branch, tag, commit or semver range')
      .option('--as <name>', 'install under another name')
      .option('--digest <sha256>', "what the archive's bytes must hash to")
      .option('--link', 'link a local folder live instead of copying it')
      .option('--harness <ids>', 'the agents to install for, such as claude,codex', commaList),
  );
}

export function runAdd(
  source: string,
  { skill, harness, list, ...flags }: AddFlags,
  command: Command,
): Promise<void> {
  if (list) return runList(source, flags, command);
  return runAction(command, {
    run: async ({ common, prompts }) =>
      (await import('../../ops/add/add.js')).add({
        ...common,
        ...flags,
        source,
        skills: skill,
        harnesses: harness,
        chooseSkills: prompts && (async (offered) => (await prompts()).pickSkills(offered)),
        chooseHarnesses: prompts && (async (choices) => (await prompts()).pickHarnesses(choices)),
      }),
    render: changeSummary,
  });
}

function runList(source: string, flags: AddFlags, command: Command): Promise<void> {
  return runAction(command, {
    run: async ({ common }) =>
      (await import('../../ops/add/add.js')).listSource({ ...common, ...flags, source }),
    render: async ({ skills, notes }) => [
      ...(await table(skills, [
        { title: 'NAME', text: ({ name }) => name, style: colors.bold },
        ...(skills.some(({ path }) => path)
          ? [{ title: 'PATH', text: ({ path }: { path: string }) => path, shrinks: true }]
          : []),
        { title: 'DESCRIPTION', text: ({ description }) => description, style: colors.dim, shrinks: true },
      ])),
      ...noteLines(notes),
    ],
    isAnswer: true,
  });
}
