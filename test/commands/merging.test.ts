import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { claudeProject, gitRepo, skill, world } from '../support/index.js';

const guide = (first: string, last: string) => `${first}\n\n${last}\n`;

/** A project and a teammate's clone of it, with `a` at 1.0.0. Upstream has since released 1.1.0. */
async function team() {
  const repo = gitRepo({ ...skill('a', { guide: guide('one', 'two') }), ...skill('b') }).tag('v1.0.0');
  const app = claudeProject();
  await app.ok(`add ${repo.source} -s a --ref ^1`);
  const clone = app.clone();
  await clone.ok('sync');
  repo.commit({ 'a/guide': guide('one', 'theirs') });
  return { repo: repo.tag('v1.1.0'), app, clone };
}

function pullIntoConflict(app, clone) {
  [app, clone].forEach((each) => each.commit());
  expect(() => clone.git('pull', '--no-rebase')).toThrow();
  expect(clone.read('skillpm-lock.json')).toContain('<<<<<<<');
}

test('an update on one side and a new skill on the other give both entries whole', async () => {
  const { repo, app, clone } = await team();
  await app.ok('update');
  await clone.ok(`add ${repo.source} -s b`);
  const pins = { a: app.lock.a, b: clone.lock.b };
  pullIntoConflict(app, clone);
  expect((await clone.ok('sync --offline')).stderr).toBe('');
  expect(clone.lock).toEqual(pins);
});

test.each(['ours', 'theirs'])('a patch on %s is carried onto an update on the other side', async (side) => {
  const { app, clone } = await team();
  const [patcher, updater] = side === 'ours' ? [clone, app] : [app, clone];
  await patcher.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await updater.ok('update');
  pullIntoConflict(app, clone);
  await clone.ok('sync');
  const third = clone.clone();
  await third.ok('sync --frozen');
  expect([third.lock.a.version, third.read('.claude/skills/a/guide')]).toEqual([
    '1.1.0',
    guide('mine', 'theirs'),
  ]);
});

test('a lock that was committed with its markers is merged from its text', async () => {
  const { repo, app, clone } = await team();
  await app.ok(`add ${repo.source} -s b`);
  await clone.ok(`add ${repo.source} -s b --as c`);
  const [pins, skills] = [
    { ...app.lock, ...clone.lock },
    { ...app.manifest.skills, ...clone.manifest.skills },
  ];
  pullIntoConflict(app, clone);
  clone.write({ 'skillpm.json': JSON.stringify({ ...app.manifest, skills }) }).commit();
  await clone.ok('sync');
  expect(clone.lock).toEqual(pins);
});

test('a new ref carries the patch along, and --prefer settles a conflict', async () => {
  const { repo, app } = await team();
  await app.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await app.ok(`add ${repo.source} -s a --ref v1.1.0`);
  expect(app.read('.claude/skills/a/guide')).toBe(guide('mine', 'theirs'));

  repo.commit({ 'a/guide': guide('newest', 'theirs') });
  app.write({ 'skillpm.json': app.read('skillpm.json').replace('v1.1.0', 'main') });
  expect(await app.fails('PATCH_CONFLICT', 'sync')).toContain('--prefer');
  const old = app.read('skillpm-patches/a.patch');
  const { deletedFiles, backups } = await app.json('sync --prefer upstream');
  expect([deletedFiles, app.read(backups[0].to)]).toEqual([['skillpm-patches/a.patch'], old]);
  expect([app.manifest.skills.a.patch, app.read('.claude/skills/a/guide')]).toEqual([
    undefined,
    guide('newest', 'theirs'),
  ]);
});

test('edits that lose to upstream go to the backups', async () => {
  const { app, clone } = await team();
  clone.write({ '.claude/skills/a/guide': guide('one', 'mine') });
  await app.ok('update');
  app.commit();
  clone.git('pull');
  const [{ to }] = (await clone.json('patch a --prefer upstream')).backups;
  expect(clone.read(`${to}/guide`)).toBe(guide('one', 'mine'));
});

test('a patch is fitted to a version for which the lock knows none', async () => {
  const { app, clone } = await team();
  await app.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await clone.ok('update');
  pullIntoConflict(app, clone);
  clone.git('checkout', '--ours', 'skillpm-lock.json');
  expect((await clone.ok('sync')).stderr).toContain('Check the result');
  expect(clone.read('.claude/skills/a/guide')).toBe(guide('mine', 'theirs'));
  await clone.ok('sync --frozen');
});

test('an ancestor with markers of its own does not stop the merge', async () => {
  const { repo, app, clone } = await team();
  await app.ok('update');
  await clone.ok(`add ${repo.source} -s b`);
  pullIntoConflict(app, clone);
  const entry = `100644 ${clone.git('hash-object', '-w', 'skillpm-lock.json')} 1\tskillpm-lock.json\n`;
  execFileSync('git', ['update-index', '--index-info'], { cwd: clone.dir, env: world().env, input: entry });
  await clone.ok('sync');
  expect(Object.keys(clone.lock)).toEqual(['a', 'b']);
});

test('edits in the folder of a harness that a teammate dropped can be recorded', async () => {
  const { app, clone } = await team();
  clone.write({ '.claude/skills/a/notes.md': 'mine' });
  app.write({ 'skillpm.json': app.read('skillpm.json').replace('claude', 'gemini') }).commit();
  clone.git('pull');
  await clone.ok('patch a');
  expect([clone.names('.claude/skills'), clone.read('.gemini/skills/a/notes.md')]).toEqual([[], 'mine']);
});
