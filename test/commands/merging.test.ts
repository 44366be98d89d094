import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { claudeProject, gitRepo, project, skill, world } from '../support/index.js';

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

test('a folder that was vendored at an older version is no edit after a merge', async () => {
  const { app, clone } = await team();
  await clone.ok('update');
  await app.ok('vendor on');
  [app, clone].forEach((each) => each.commit());
  clone.git('pull', '--no-rebase', '--no-edit');
  await clone.ok('sync');
  expect(clone.read('.claude/skills/a/guide')).toBe(guide('one', 'theirs'));
});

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

test("a folder that the other side vendored is known by that side's entry", async () => {
  const { app, clone } = await team();
  await app.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await app.ok('vendor on');
  await clone.ok('update');
  pullIntoConflict(app, clone);
  await clone.ok('sync');
  expect(clone.read('.claude/skills/a/guide')).toBe(guide('mine', 'theirs'));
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

test.each([false, true])('two patches of one skill are merged (with an update: %s)', async (updates) => {
  const repo = gitRepo(skill('a', { guide: 'one\n\ntwo\n\nthree\n' }));
  const app = claudeProject();
  await app.ok(`add ${repo.source}`);
  const clone = app.clone();
  await clone.ok('sync');
  await clone.write({ '.claude/skills/a/guide': 'mine\n\ntwo\n\nthree\n' }).ok('patch a');
  await app.write({ '.claude/skills/a/guide': 'one\n\ntheirs\n\nthree\n' }).ok('patch a');
  for (const [each, note] of [
    [clone, 'Why mine.\n'],
    [app, 'Why theirs.\n'],
  ] as const)
    await each.write({ 'skillpm-patches/a.patch': note + each.read('skillpm-patches/a.patch') }).ok('sync');
  if (updates) {
    repo.commit({ 'a/guide': 'one\n\ntwo\n\nnew\n' });
    await app.ok('update');
  }
  pullIntoConflict(app, clone);
  await clone.ok('sync');
  expect(clone.read('skillpm-patches/a.patch')).toMatch(/^Why mine.\nWhy theirs.\ndiff --git [^<]*$/);
  const third = clone.clone();
  await third.ok('sync --frozen');
  expect(third.read('.claude/skills/a/guide')).toBe(`mine\n\ntheirs\n\n${updates ? 'new' : 'three'}\n`);
});

test.each(['--no-rebase', '--rebase'])(
  'two patches of one line need --prefer, after pull %s',
  async (how) => {
    const { app, clone } = await team();
    await clone.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
    await app.write({ '.claude/skills/a/guide': guide('other', 'more') }).ok('patch a');
    [app, clone].forEach((each) => each.commit());
    expect(() => clone.git('pull', how)).toThrow();
    expect(await clone.fails('PATCH_CONFLICT', 'sync')).toContain('--prefer');
    clone.git('add', 'skillpm-patches');
    expect(await clone.fails('INVALID_PATCH', 'sync')).toContain(
      'git checkout --merge -- skillpm-patches/a.patch',
    );
    clone.git('checkout', '--merge', '--', 'skillpm-patches/a.patch');
    await clone.ok('sync --prefer mine');
    expect(clone.read('.claude/skills/a/guide')).toBe(guide('mine', 'more'));
  },
);

test('a patch that one side dropped and the other changed is not left out silently', async () => {
  const { app, clone } = await team();
  await app.write({ '.claude/skills/a/guide': guide('first', 'two') }).ok('patch a');
  app.commit();
  clone.git('pull');
  await clone.ok('sync');
  await clone.write({ '.claude/skills/a/guide': guide('first', 'second') }).ok('patch a');
  await app.write({ '.claude/skills/a/guide': guide('one', 'two') }).ok('patch a');
  [app, clone].forEach((each) => each.commit());
  await clone.ok('hook install');
  expect(() => clone.git('pull', '--no-rebase')).toThrow();
  expect((await clone.ok('sync')).stderr).toContain('dropped the patch of a');
  expect(clone.read('skillpm-patches/a.patch')).toContain('+second');
});

test('while a patch has a git conflict, update waits, and patch adds to both sides', async () => {
  const { app, clone } = await team();
  await clone.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await app.write({ '.claude/skills/a/guide': guide('one', 'other') }).ok('patch a');
  pullIntoConflict(app, clone);
  expect(await clone.fails('PATCH_CONFLICT', 'update')).toContain('skillpm sync');
  await clone.write({ '.claude/skills/a/notes': 'more' }).ok('patch a');
  const third = clone.clone();
  await third.ok('sync --frozen');
  expect(third.tree('.claude/skills/a')).toMatchObject({ guide: guide('mine', 'other'), notes: 'more' });
});

test('--keep-going does not settle a conflict in the lock by dropping their update', async () => {
  const { repo, app, clone } = await team();
  await clone.write({ '.claude/skills/a/guide': guide('one', 'mine') }).ok('patch a');
  await clone.ok(`add ${repo.source} -s b`);
  await app.ok('update');
  pullIntoConflict(app, clone);
  expect(await clone.fails('PATCH_CONFLICT', 'sync')).not.toContain('--keep-going');
  await clone.fails('PATCH_CONFLICT', 'sync --keep-going');
  await clone.ok('sync --prefer mine');
  expect(clone.lock.a.version).toBe('1.1.0');
});

test('a merge does not exclude a followed skill that upstream deleted', async () => {
  const repo = gitRepo({ ...skill('a'), ...skill('b'), ...skill('c') });
  const app = claudeProject();
  await app.ok(`add ${repo.source} --follow`);
  const clone = app.clone();
  await clone.ok('hook install');
  await app.ok('remove b');
  repo.commit({ 'b/new': '', 'c/SKILL.md': null });
  await clone.ok('update');
  pullIntoConflict(app, clone);
  await clone.ok('sync');
  expect([Object.keys(clone.lock), Object.values(clone.manifest.follow)]).toEqual([
    ['a'],
    [{ exclude: ['b'] }],
  ]);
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

/** A project with these skills, whose branch `theirs` has had one command, and `main` another. */
async function branches(names: string, theirs: string, ours: string, manifest?: string) {
  const repo = gitRepo(Object.assign({}, ...[...'abcmz'].map((name) => skill(name))));
  const app = project(manifest ? { 'skillpm.json': manifest } : {});
  await app.ok(`add ${repo.source} -s ${names} --harness claude,codex,gemini`);
  app.commit();
  for (const [checkout, command] of [
    [['-b', 'theirs'], theirs],
    [['main'], ours],
  ]) {
    app.git('checkout', '-q', ...checkout);
    await app.ok(command.replace('add', `add ${repo.source} -s`));
    app.commit();
  }
  return app;
}

test.each([
  ['ignored', undefined],
  ['vendored', '{\n  "vendor": true\n}\n'],
])('%s skills that two branches add on either side of one merge cleanly', async (_, manifest) => {
  const app = await branches('m', 'add z', 'add a', manifest);
  app.git('merge', 'theirs');
  expect((await app.json('sync --frozen')).files).toEqual([]);
  expect(Object.keys(app.manifest.skills)).toEqual(['a', 'm', 'z']);
});

test('a block in another order is left as it is, and takes a new skill in one place', async () => {
  const { source } = gitRepo({ ...skill('a'), ...skill('b'), ...skill('z') });
  const app = project();
  await app.ok(`add ${source} -s a,b --harness claude,codex`);
  const block = (...lines) => ['# skillpm:start', ...lines, '# skillpm:end\n'].join('\n');
  const old = ['/.agents/skills/a', '/.agents/skills/b', '/.claude/skills/a', '/.claude/skills/b'];
  expect((await app.write({ '.gitignore': block(...old) }).json('sync')).files).toEqual([]);
  await app.ok(`add ${source} -s z`);
  expect(app.read('.gitignore')).toBe(block(...old, '/.agents/skills/z', '/.claude/skills/z'));
});

test.each(['merge', 'diff3'])('sync settles %s markers, and a removal beside an addition', async (style) => {
  const app = await branches('a,b', 'add c', 'remove b');
  const pins = { a: app.lock.a, c: JSON.parse(app.git('show', 'theirs:skillpm-lock.json')).skills.c };
  expect(() => app.git('-c', `merge.conflictStyle=${style}`, 'merge', 'theirs')).toThrow();
  expect(await app.fails('INVALID_MANIFEST', 'sync --frozen')).toContain('conflict markers');
  expect((await app.ok('sync --offline')).stderr).toBe('');
  expect([Object.keys(app.manifest.skills), app.lock]).toEqual([['a', 'c'], pins]);
  expect(app.read('AGENTS.md') + app.read('.gitignore')).not.toContain('<<<');
});

test('what was typed into a conflicted manifest stays', async () => {
  const app = await branches('a', 'add c', 'add b');
  expect(() => app.git('merge', 'theirs')).toThrow();
  await app.write({ 'skillpm.json': `// Typed.\n${app.read('skillpm.json')}` }).ok('sync');
  expect([app.read('skillpm.json').split('\n')[0], Object.keys(app.lock)]).toEqual([
    '// Typed.',
    ['a', 'b', 'c'],
  ]);
});

test('a key that both sides changed is named, with both values', async () => {
  const app = await branches('a', 'disable a', 'remove a');
  expect(() => app.git('merge', 'theirs')).toThrow();
  expect(await app.fails('INVALID_MANIFEST', 'sync')).toMatch(
    /skills\.a\n +ours: +removed\n +theirs: .*"enabled": false/,
  );
});

test.each(['catalog', 'inline'])(
  'with the hook, neighbours give no conflict in any command (%s)',
  async (form) => {
    const app = await branches('a,m', 'add c', 'add b', `{ "agentsMd": "${form}" }`);
    await app.ok('hook install');
    const start = app.git('rev-parse', 'HEAD');
    for (const command of form === 'inline' ? ['merge'] : ['merge', 'rebase', 'cherry-pick']) {
      app.git('reset', '--hard', start);
      app.git(command, 'theirs');
      expect([app.names('.claude/skills'), app.git('status', '--porcelain')]).toEqual([[...'abcm'], '']);
    }
    app.git('revert', '--no-edit', start);
    expect([app.names('.claude/skills'), app.git('status', '--porcelain')]).toEqual([[...'acm'], '']);
  },
);

test("the driver shows the user's own conflicts, and is git's own merge once skillpm is gone", async () => {
  const app = await branches('a', 'add c', 'add b');
  for (const branch of ['theirs', 'main']) {
    app.git('checkout', '-q', branch);
    app.write({ 'AGENTS.md': `Rules of ${branch}.\n\n${app.read('AGENTS.md')}` }).commit();
  }
  const conflicts = () => {
    expect(() => app.git('merge', 'theirs')).toThrow();
    const found = [
      app.git('diff', '--name-only', '--diff-filter=U'),
      app.read('AGENTS.md').match(/^<{7}/gm).length,
    ];
    app.git('merge', '--abort');
    return found;
  };
  const plain = conflicts();
  await app.ok('hook install');
  expect(conflicts()).toEqual(['AGENTS.md', 1]);
  const script = '.git/skillpm/merge-driver';
  app.write({ [script]: app.read(script).replaceAll('skillpm.cjs', 'gone.cjs') });
  expect(conflicts()).toEqual(plain);
  await app.ok('hook uninstall');
  expect([app.has('.git/info/attributes'), app.read('.git/config').includes('skillpm')]).toEqual([
    false,
    false,
  ]);
});

test('the driver leaves a patch and an update of one skill for sync', async () => {
  const { app, clone } = await team();
  await clone.ok('hook install');
  await clone.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  await app.ok('update');
  pullIntoConflict(app, clone);
  await clone.ok('sync');
  expect(clone.read('.claude/skills/a/guide')).toBe(guide('mine', 'theirs'));
});

test('--prefer also settles the vendored copy of a patch that is in conflict', async () => {
  const { app, clone } = await team();
  await app.ok('vendor on');
  app.commit();
  clone.git('pull', '-q');
  await app.write({ '.claude/skills/a/guide': guide('ours', 'two') }).ok('patch a');
  await clone.write({ '.claude/skills/a/guide': guide('mine', 'two') }).ok('patch a');
  pullIntoConflict(app, clone);
  await clone.fails('PATCH_CONFLICT', 'patch a --prefer mine');
  await clone.ok('sync --prefer mine');
  expect(clone.read('.claude/skills/a/guide')).toBe(guide('mine', 'two'));
});
