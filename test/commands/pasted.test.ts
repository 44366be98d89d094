// Lines that were written for `npx skills`.
import { lstatSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findHarness } from '../../adapters/index.js';
import { claudeProject, folder, gitRepo, home, project, skill } from '../support/index.js';

const skills = (...names: string[]) => Object.assign({}, ...names.map((name) => skill(`skills/${name}`)));

/** The commands that a hint names, without `skillpm`. */
const commandsIn = (said: string) => said.match(/(?<=`skillpm )[^`]+/g);

test.each([
  ['add acme/skills@a -a claude-code', ['a'], ['claude']],
  ['a acme/skills --agent claude-code cursor --skill a b -y', ['a', 'b'], ['claude', 'cursor']],
  ['i --skill a acme/skills --harness claude codex --copy', ['a'], ['claude', 'codex']],
  ['-y add -s a b -a claude-code gemini-cli acme/skills', ['a', 'b'], ['claude', 'gemini']],
  ['add --skill a -y acme/skills --agent=claude-code --metadata {} -p # the usual way', ['a'], ['claude']],
  ['add --harness claude ./mine acme/skills#main@b --skill=a', ['a', 'b'], ['claude', './mine']],
  ["install acme/skills --skill '*' --all --full-depth -a claude-code", ['a', 'b', 'core-x'], ['claude']],
  ['add acme/skills --skill core-* -a *', ['core-x'], ['claude', 'gemini', 'opencode', 'agents', 'codex']],
  ['add acme/skills@a -a eve --subagent root writer', ['a'], ['eve', './agent/subagents/writer/skills']],
])('%s', async (line, names, harnesses) => {
  gitRepo(skills('a', 'b', 'core-x'));
  const app = project();
  await app.ok(line);
  expect(app.manifest.harnesses).toEqual(harnesses);
  expect(app.manifest.skills).toEqual(
    Object.fromEntries(names.map((name) => [name, expect.not.objectContaining({ link: false })])),
  );
});

test('every agent has the name that npx skills gives it, or once gave it', () => {
  const names = 'claude-code gemini-cli github-copilot mistral-vibe qwen-code universal clawdbot kimi-cli';
  expect(names.split(' ').map((name) => findHarness(name)?.id)).toEqual(
    'claude gemini copilot vibe qwen agents openclaw kimi-code-cli'.split(' '),
  );
});

test('--agent * is every agent of the project, and --copy copies a folder that would be linked', async () => {
  const app = project({ 'skillpm.json': '{ "harnesses": ["claude", "qwen"] }', ...skills('a') });
  await app.ok('add ./skills/a --copy -a claude-code');
  await app.ok('add ./skills/a -a *');
  for (const path of ['.claude/skills/a', '.qwen/skills/a'])
    expect(lstatSync(app.path(path)).isDirectory()).toBe(true);
  await app.fails('USAGE', 'add ./skills/a --copy --link');
});

test.each([
  ['CHOICE_REQUIRED', 'add acme/skills -g -y -a claude-code', ['a', 'b']],
  ['USAGE', 'add acme/skills --skill a --all -g -a claude-code', ['a']],
  ['USAGE', 'add acme/skills b acme/more -g -a claude-code', ['b', 'c']],
  ['USAGE', 'add npx skills add b acme/skills -g -a claude-code', ['b']],
  ['USAGE', 'add pnpm dlx skills add acme/skills -s b -g -a claude-code', ['b']],
  ['USAGE', 'add gh skill install acme/skills b -g -a claude-code', ['b']],
  ['USAGE', 'add git clone https://github.com/acme/more ~/more -g -a claude-code', ['c']],
  ['USAGE', 'add acme/skills —skill b -g -a claude-code', ['b']],
  ['USAGE', 'use acme/skills@b --agent claude-code -g', ['b']],
  ['AMBIGUOUS_SKILL', 'add acme/twins@t -g -a claude-code', ['t']],
])('%s: `%s` names commands that work', async (code, line, names) => {
  gitRepo(skills('a', 'b'));
  gitRepo(skills('c'), 'more');
  gitRepo({ ...skill('x/t', { n: '1' }), ...skill('y/t', { n: '2' }) }, 'twins');
  const anywhere = folder();
  const said = await anywhere.fails(code, line);
  expect(said.includes('-y does not choose skills. Take them all')).toBe(line.includes(' -y '));
  for (const command of commandsIn(said)) await anywhere.ok(command);
  expect(home().names('.claude/skills')).toEqual(names);
});

test('remove tells agents from skills, and list takes several agents', async () => {
  gitRepo(skills('a', 'b', 'c', 'cursor'));
  const app = project(skill('.qwen/skills/stray'));
  const harnessesOf = async (line: string) =>
    Object.fromEntries((await app.json(line)).skills.map(({ name, harnesses }) => [name, harnesses.join()]));
  await app.ok('add acme/skills --all -a claude-code qwen-code goose');
  await app.ok('remove --agent claude-code goose a');
  await app.ok('rm b --harness qwen goose cursor');
  expect(await harnessesOf('ls -a claude-code -a qwen-code')).toEqual({
    a: 'qwen',
    b: 'claude',
    c: 'claude,qwen,goose',
    cursor: 'claude',
    stray: 'qwen',
  });
  await app.ok('remove --skill * -a qwen-code');
  await app.ok('r -s b cursor --agent * -y');
  expect(await harnessesOf('list --agent *')).toEqual({ c: 'claude,goose' });
  expect(commandsIn(await app.fails('USAGE', 'remove'))).toEqual(['remove c', 'remove --all']);
});

test('check shows what update -p then takes', async () => {
  const repo = gitRepo(skills('a'));
  const app = claudeProject();
  await app.ok('add acme/skills');
  repo.commit({ 'skills/a/new.md': '' });
  expect((await app.json('check -p')).skills).toMatchObject([{ name: 'a' }]);
  expect(app.has('.claude/skills/a/new.md')).toBe(false);
  expect(commandsIn(await app.fails('USAGE', 'update a -g -p'))).toEqual(['update a', 'update a -g']);
  await app.ok('upgrade --project -y');
  expect(app.has('.claude/skills/a/new.md')).toBe(true);
});

test('where npx skills has been, commands lead to import, which experimental_install is', async () => {
  gitRepo(skills('a', 'b'));
  const lock = {
    version: 1,
    skills: { a: { source: 'acme/skills', sourceType: 'github', computedHash: '0' } },
  };
  const app = project({ 'skills-lock.json': JSON.stringify(lock) });
  for (const line of ['update', 'check', 'install', 'remove a'])
    expect(commandsIn(await app.fails('NO_MANIFEST', line))[0]).toBe('import');
  await app.ok('experimental_install');
  expect(app.names('.agents/skills')).toEqual(['a']);
});

test('experimental_sync adds the skills of dependencies, and sync with its flags says so', async () => {
  const app = project({
    'package.json': '{ "dependencies": { "tool": "1.0.0" } }',
    'node_modules/tool/package.json': '{ "name": "tool", "version": "1.0.0" }',
    ...skill('node_modules/tool/skills/a'),
  });
  expect(commandsIn(await app.fails('USAGE', 'sync -a claude-code cursor --no-remote'))).toEqual([
    'add --from-deps --all --harness claude-code --harness cursor',
  ]);
  const [list] = commandsIn(await app.fails('USAGE', 'experimental_sync --include tool#a other'));
  expect((await app.json(list)).skills).toMatchObject([{ name: 'a' }]);
  await app.ok('experimental_sync -y -r --copy -a claude-code');
  expect(app.names('.claude/skills')).toEqual(['a']);
});

test('outside a project, update points to your own skills', async () => {
  gitRepo(skills('a'));
  const anywhere = folder();
  await anywhere.ok('add acme/skills -g');
  expect(commandsIn(await anywhere.fails('NO_MANIFEST', 'update -y'))).toContain('update -y -g');
});

test('init without a name makes this folder a skill', async () => {
  const app = folder({ 'My Skill/README.md': '' });
  await app.ok(['-C', 'My Skill', 'init']);
  expect(app.read('My Skill/SKILL.md')).toContain('name: my-skill\n');
});

test('the other spellings complete, and stay out of the help', async () => {
  const app = folder();
  const printed = async (line: string | string[]) => (await app.ok(line)).stdout;
  expect(await printed('-v')).toBe(await printed('--version'));
  const help = await printed('help a');
  expect(help).toContain('Usage: skillpm add [options] [source]');
  expect(await printed('f --help')).toContain('Usage: skillpm find');
  expect(help + (await printed('--help'))).not.toMatch(/--agent|--copy|experimental|^ {2}(check|use) /m);
  expect(await printed(['__complete', '--', 'a', 'o/r', '-a', ''])).toMatch(/^claude$/m);
  expect(await printed('__complete -- i --')).toMatch(/^--skill$/m);
});
