import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { claudeProject, gitRepo, skill, skillText } from '../support/index.js';

const installed = (app) => app.names('.claude/skills');

test('a followed source gains and loses skills on update, and a removed one stays removed', async () => {
  const repo = gitRepo({ ...skill('a'), ...skill('b'), ...skill('c'), ...skill('d') });
  const app = claudeProject();
  await app.ok(`add ${repo.source} --follow`);
  await app.ok('remove b');
  await app.write({ '.claude/skills/c/ours.md': 'Ours.' }).ok('patch c');
  app.editJson('skillpm.json', (manifest) => delete manifest.skills.d);
  repo.commit({ ...skill('new'), 'c/SKILL.md': null, 'a/SKILL.md': null, ...skill('moved/a') });

  await app.ok('sync');
  expect([app.manifest.follow, installed(app)]).toEqual([
    { [repo.source]: { exclude: ['b', 'd'] } },
    ['a', 'c'],
  ]);
  const { stdout, status } = await app.run('outdated --check');
  expect([status, stdout]).toEqual([1, expect.stringMatching(/deleted upstream[^]*1 new skill: new/)]);

  const { updates, warnings } = await app.json('update');
  expect(warnings).toEqual([expect.stringContaining('The edits stay in skillpm-patches/c.patch')]);
  expect(app.read('skillpm-patches/c.patch')).toContain('Ours.');
  expect(updates.map(({ name, from, to }) => [name, from === 'none', to === 'none'])).toEqual([
    ['a', false, false],
    ['c', false, true],
    ['new', true, false],
  ]);
  const clone = app.clone();
  await clone.ok('sync --frozen');
  expect([installed(app), installed(clone)]).toEqual(Array(2).fill(['a', 'new']));

  await app.ok(`add ${repo.source} --follow`);
  await app.ok(`add ${repo.source} --skill b`);
  expect([app.manifest.follow[repo.source], installed(app)]).toEqual([{ exclude: ['d'] }, ['a', 'b', 'new']]);
});

test('only what --path and --skill select is followed, within its range', async () => {
  const repo = gitRepo({ ...skill('ops/one'), ...skill('core-a'), ...skill('core') }).tag('v1.0.0');
  const app = claudeProject();
  await app.ok(`add ${repo.source} --follow --path ops --ref ^1`);
  await app.ok(`add ${repo.source} --follow --skill core-* --ref ^1`);
  repo.commit({ ...skill('ops/two'), ...skill('core-b'), ...skill('other') });
  repo.tag('v1.1.0').commit(skill('core-unreleased'));
  await app.ok('update');
  expect(installed(app)).toEqual(['core-a', 'core-b', 'one', 'two']);
});

test('without --follow, outdated mentions a new skill with a command that adds it', async () => {
  const repo = gitRepo({ ...skill('a'), ...skill('unwanted') });
  const app = claudeProject();
  await app.ok(`add ${repo.source} -s a`);
  repo.commit(skill('new'));
  const { stdout } = await app.ok('outdated --check');
  expect(stdout).toContain('has 1 new skill: new.');
  await app.ok(/`skillpm (add [^`]+)`/.exec(stdout)[1]);
  expect(installed(app)).toEqual(['a', 'new']);
});

test('update and remove take a source, and remove takes --all', async () => {
  const [one, two] = [gitRepo({ ...skill('a'), ...skill('b') }, 'one'), gitRepo(skill('c'), 'two')];
  const app = claudeProject();
  await app.ok(`add ${one.source} --follow`);
  await app.ok(`add ${two.source} --follow`);
  for (const [repo, name] of [
    [one, 'a'],
    [two, 'c'],
  ])
    repo.commit({ [`${name}/new.md`]: '' });
  expect((await app.json('update acme/one')).updates.map(({ name }) => name)).toEqual(['a']);

  await app.fails('UNKNOWN_SKILL', 'remove acme/on');
  await app.ok('remove https://github.com/acme/one.git');
  expect([Object.keys(app.manifest.follow), installed(app)]).toEqual([[two.source], ['c']]);
  await app.ok('remove --all');
  expect([app.manifest, installed(app)]).toEqual([{ harnesses: ['claude'], skills: {} }, []]);
});

test('--keep-going does all that it can, lists the rest, and exits with 1', async () => {
  const [good, bad] = [
    gitRepo({ ...skill('a'), ...skill('edited'), ...skill('hidden') }, 'good'),
    gitRepo(skill('gone'), 'bad'),
  ];
  const app = claudeProject();
  await app.ok(`add ${good.source} --all`);
  await app.ok(`add ${bad.source}`);
  const [clone, before] = [app.clone(), app.lock];
  app.write({ '.claude/skills/edited/mine.md': 'Mine.' });
  good.commit({
    'a/new.md': '',
    'edited/new.md': '',
    'hidden/SKILL.md': skillText('hidden', { body: '\u{e0041}' }),
  });
  rmSync(bad.dir, { recursive: true });

  expect(await clone.fails('SOURCE_NOT_FOUND', 'sync')).toContain('--keep-going');
  const synced = await clone.run('sync --frozen --keep-going');
  expect([synced.status, synced.stdout, installed(clone)]).toEqual([
    1,
    expect.stringContaining('failed: gone'),
    ['a', 'edited', 'hidden'],
  ]);

  const { status, stdout } = await app.run('update --keep-going --json');
  const { failed, updates } = JSON.parse(stdout);
  expect([
    status,
    updates.map(({ name }) => name),
    failed.map(({ name, code }) => `${name} ${code}`),
  ]).toEqual([1, ['a'], ['edited LOCAL_CHANGES', 'gone SOURCE_NOT_FOUND', 'hidden HIDDEN_TEXT']]);
  expect({ ...app.lock, a: before.a }).toEqual(before);
  expect([app.has('.claude/skills/a/new.md'), app.read('.claude/skills/edited/mine.md')]).toEqual([
    true,
    'Mine.',
  ]);
});

test('new skills of a folder are copied if the first were, and one whose name is taken is not promised', async () => {
  const app = claudeProject(skill('pack/a'));
  await app.ok('add ./pack --follow --copy');
  await app.ok(`add ${gitRepo(skill('b')).source}`);
  app.write({ ...skill('pack/b'), ...skill('pack/c') });
  const { newSkills, warnings } = await app.json('outdated');
  expect([newSkills.map(({ name }) => name), warnings]).toEqual([
    ['c'],
    [expect.stringContaining('b, but that name is taken')],
  ]);
  await app.ok('update -y');
  expect(app.lock.c.resolved.type).toBe('local');
});

test('neither update nor import links a skill with hidden text', async () => {
  const app = claudeProject(skill('skills/a'));
  await app.ok('add ./skills --follow');
  app.write({
    ...skill('skills/b', {}, { body: 'Do it.\u{E0068}\u{E0069}\u{E0064}\u{E0065}' }),
    'skills-lock.json': JSON.stringify({ skills: { b: { source: './skills/b', sourceType: 'local' } } }),
  });
  await app.fails('HIDDEN_TEXT', 'update -y');
  const { status, stdout, stderr } = await app.run('import');
  expect([status, stdout + stderr, installed(app)]).toEqual([
    1,
    expect.stringContaining('cannot see'),
    ['a'],
  ]);
});

test.each(['harness remove gemini', 'remove --all --harness gemini'])(
  '%s holds for the skills that a followed source gains',
  async (command) => {
    const repo = gitRepo(skill('a'));
    const app = claudeProject();
    await app.ok(`add ${repo.source} --follow --harness claude,gemini`);
    await app.ok(command);
    repo.commit(skill('b'));
    await app.ok('update');
    expect([installed(app), app.names('.gemini/skills')]).toEqual([['a', 'b'], []]);
  },
);
