import type { Command } from 'commander';
import { SkillpmError } from '../../errors.js';
import type { PublishPluginResult } from '../../ops/publish-plugin.js';
import { count, listed, some } from '../../text/phrases.js';
import { wrote } from '../change-summary.js';
import { DRY_RUN_FLAG, examples } from '../flags.js';
import { colors, noteLines } from '../output.js';
import { runAction } from '../run.js';

interface Flags {
  out?: string;
  plugin?: boolean;
  dryRun?: boolean;
}

export function register(program: Command): void {
  program
    .command('publish')
    .description('write skills as a static well-known site, or as a plugin')
    .argument('[dir]', "a skill or a folder of skills; for a site, by default the project's locked skills")
    .option('--out <site>', 'the root of the site')
    .option('--plugin', 'write the manifests that make this repository a plugin')
    .option(...DRY_RUN_FLAG)
    .addHelpText(
      'after',
      examples('publish skills --out public', 'publish skills --plugin', 'publish --out /srv/skills-mirror'),
    )
    .action((dir: string | undefined, { out, plugin = false, dryRun }: Flags, command: Command) => {
      if (plugin === (out !== undefined))
        throw new SkillpmError(
          'USAGE',
          plugin ? '--plugin takes no --out' : 'publish needs --out <site> or --plugin',
          {
            hint: '--out writes a site there, and --plugin writes into the repository. For both, run it twice.',
          },
        );
      if (out === undefined)
        return runAction(command, {
          run: async ({ common }) =>
            (await import('../../ops/publish-plugin.js')).publishPlugin({ ...common, dir, dryRun }),
          render: pluginLines,
        });
      return runAction(command, {
        run: async ({ common }) =>
          (await import('../../ops/publish.js')).publish({ ...common, out, dryRun, dir }),
        render: (result) => [
          wrote(
            result.dryRun,
            `${count(result.skills.length, 'skill')} to ${result.out}/.well-known: ${count(result.files.length, 'file')} changed`,
          ),
          ...noteLines([
            'Serve that folder, dot-folders included. People then run `skillpm add https://<your site>`.',
          ]),
        ],
      });
    });
}

/** A marketplace may have hundreds of plugins, and the commands for one show the way. */
function pluginLines({ dryRun, address, plugins, added, files, install }: PublishPluginResult): string[] {
  const ways: [string, string[]][] = [
    ['Claude Code', install.claude.slice(0, 2)],
    ['Codex', install.codex.slice(0, 2)],
    ['Copilot', install.copilot.slice(0, 2)],
    ['Any agent', install.skillpm.slice(0, 1)],
  ];
  const changed = [
    files.length > 0
      ? wrote(dryRun, files.length > 3 ? some(files) : listed(files))
      : 'The manifests are up to date.',
    ...plugins.map(({ name, skills }) => `  ${colors.bold(name)}  ${some(skills, 6)}`),
    ...added.map((path) => `  ${colors.green('+')} ${path}`),
  ];
  if (!plugins[0]) return changed;
  return [
    ...changed,
    '',
    address === null
      ? `To install ${plugins[0].name} from this folder:`
      : `Once this is pushed, people install ${plugins[0].name} with:`,
    ...ways.flatMap(([label, lines]) =>
      lines.map((line, index) => `  ${(index === 0 ? label : '').padEnd(11)}  ${line}`),
    ),
    ...noteLines(
      address === null
        ? ["Once it is pushed, others give the repository's address in place of the folder."]
        : [],
    ),
  ];
}
