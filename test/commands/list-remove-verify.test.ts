import { chmodSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { claudeProject, gitRepo, isWindows, project, skill, skillText, world } from '../support/index.js';

test('list gives each skill its status', async () => {
  const names = ['disabled', 'missing', 'modified', 'ok', 'stale'];
  const { source } = gitRepo(Object.assign({}, ...names.map((name) => skill(name))));
  const app = claudeProject();
  await app.ok(`add ${source} --all`);
  app.write({ '.claude/skills/missing': null, '.claude/skills/modified/x': '' });
  app.editJson(
    'skillpm.json',
    ({ skills }) => ((skills.stale.ref = 'other'), (skills.disabled.enabled = false)),
  );
  const { skills } = await app.json('ls');
  expect(skills.map(({ status }) => status)).toEqual(names);
  expect(skills[3]).toMatchObject({
    name: 'ok',
    description: 'Helps with ok.',
    version: null,
    source,
    harnesses: ['claude'],
    paths: ['.claude/skills/ok'],
  });
});

test('list --harness shows all that the harness will see, and only that', async () => {
  const { source } = gitRepo({ ...skill('shared'), ...skill('private') });
  const app = project(skill('.gemini/skills/mine'));
  await app.ok(`add ${source} -s shared --harness codex`);
  await app.ok(`add ${source} -s private --harness claude`);
  expect((await app.json('list --harness gemini')).skills).toMatchObject([
    { name: 'mine', status: 'unmanaged', description: 'Helps with mine.' },
    { name: 'shared', status: 'ok' },
  ]);
});

test('remove leaves the files around the blocks as they were', async () => {
  const own = { '.gitignore': 'dist\r\n', 'AGENTS.md': '# Rules', ...skill('.claude/skills/mine') };
  const app = project(own);
  await app.ok(`add ${gitRepo(skill('a')).source}`);
  expect(app.read('.gitignore')).toContain('/.claude/skills/a\r\n');
  await app.ok('rm a');
  expect(app.tree()).toEqual({
    ...own,
    'skillpm.json': expect.anything(),
    'skillpm-lock.json': expect.anything(),
  });
  expect([app.manifest.skills, app.lock]).toEqual([{}, {}]);
});

test('remove --harness moves a shared copy to the harness that still needs it', async () => {
  const app = project();
  await app.ok(`add ${gitRepo(skill('a')).source} --harness gemini,codex`);
  await app.ok('remove a --harness codex');
  expect([app.names('.gemini/skills'), app.names('.agents/skills'), app.has('AGENTS.md')]).toEqual([
    ['a'],
    [],
    false,
  ]);
});

test('remove --harness says when the harness still sees the skill', async () => {
  const app = project();
  await app.ok(`add ${gitRepo(skill('a')).source} --harness gemini,codex`);
  expect((await app.ok('remove a --harness gemini')).stdout).toContain(
    'Gemini CLI still sees a through .agents/skills',
  );
});

test('verify names each file that differs, with no store and whatever the times say', async () => {
  const app = claudeProject();
  await app.ok(`add ${gitRepo(skill('a', { 'gone.md': '', 'run.sh': '' })).source}`);
  world().emptyCache();
  const file = app.path('.claude/skills/a/SKILL.md');
  const { atime, mtime } = statSync(file);
  app.write({
    '.claude/skills/a/SKILL.md': skillText('b'),
    '.claude/skills/a/gone.md': null,
    '.claude/skills/a/new.md': '',
  });
  utimesSync(file, atime, mtime);
  chmodSync(app.path('.claude/skills/a/run.sh'), 0o755);
  const { status, stdout } = await app.run('verify');
  expect(status).toBe(1);
  expect(stdout.match(/\w+ +\.claude\S+/g)).toEqual([
    'modified  .claude/skills/a/SKILL.md',
    'deleted   .claude/skills/a/gone.md',
    'added     .claude/skills/a/new.md',
    ...(isWindows ? [] : ['modified  .claude/skills/a/run.sh']),
  ]);
});
