import { createHash } from 'node:crypto';
import { lstatSync } from 'node:fs';
import { expect, test } from 'vitest';
import { gitRepo, home, isWindows, project, skill, skillText, under } from '../support/index.js';

const V1 = { 'SKILL.md': skillText('a'), 'forms.md': 'one\ntwo\nthree\n' };
const HASH = createHash('sha256').update(`forms.md${V1['forms.md']}SKILL.md${V1['SKILL.md']}`).digest('hex');
const ENTRY = {
  source: 'acme/skills',
  sourceType: 'github',
  skillPath: 'skills/a/SKILL.md',
  computedHash: HASH,
};
const skillsLock = (skills = { a: ENTRY }) => ({
  'skills-lock.json': JSON.stringify({ version: 1, skills }),
});

/** A repository that has moved on since the version that was installed. */
function upstream() {
  const repo = gitRepo(under('skills/a', { ...V1, 'forms.md': 'zero\n' }));
  const commit = repo.commit(under('skills/a', V1));
  const tree = repo.git('rev-parse', 'main:skills/a');
  repo.commit({ 'skills/a/forms.md': 'other\n' });
  return { repo, commit, tree };
}

const ghText = (tree: string) =>
  `---\ndescription: Helps with a.\nmetadata:\n    github-path: skills/a\n    github-ref: refs/heads/main\n    github-repo: https://github.com/acme/skills\n    github-tree-sha: ${tree}\nname: a\n---\nDo the a job.\n`;

test.each([
  ['skills', () => ({ ...skillsLock(), ...under('.claude/skills/a', V1) })],
  ['skills', () => ({ ...skillsLock(), 'CLAUDE.md': '' })],
  [
    'dotagents',
    () => ({
      'agents.toml': 'agents = ["claude"]\n[[skills]]\nname = "*"\nsource = "acme/skills"',
      ...under('.claude/skills/a', V1),
    }),
  ],
  [
    'dotagents',
    ({ commit }) => ({
      'agents.toml': 'agents = ["claude"]\n[[skills]]\nname = "a"\nsource = "acme/skills@main"',
      'agents.lock': `[skills.a]\nsource = "acme/skills@main"\nresolved_path = "skills/a"\nresolved_commit = "${commit}"`,
    }),
  ],
  [
    'apm',
    ({ commit }) => ({
      'apm.yml': 'name: app\ndependencies:\n  apm:\n    - acme/skills/skills/a',
      'apm.lock.yaml': `dependencies:\n  - repo_url: acme/skills\n    virtual_path: skills/a\n    resolved_commit: "${commit}"`,
      ...under('.claude/skills/a', V1),
    }),
  ],
  ['gh skill', ({ tree }) => under('.claude/skills/a', { ...V1, 'SKILL.md': ghText(tree) })],
  [
    'openskills',
    () =>
      under('.claude/skills/a', {
        ...V1,
        '.openskills.json': '{ "repoUrl": "https://github.com/acme/skills", "subpath": "skills/a" }',
      }),
  ],
])('a project of %s (case %#) is pinned at the commit that it had', async (tool, files) => {
  const found = upstream();
  const app = project(files(found));
  expect((await app.ok('list')).stdout).toContain('skillpm import');
  expect((await app.json('import')).imported).toMatchObject([{ name: 'a', tool, patch: null }]);
  expect([app.lock.a.resolved.commit, app.manifest.harnesses, app.tree('.claude/skills/a')]).toEqual([
    found.commit,
    ['claude'],
    V1,
  ]);
  expect((await app.ok('list')).stdout).not.toContain('skillpm import');
  await app.ok('update');
  expect(app.read('.claude/skills/a/forms.md')).toBe('other\n');
});

test.skipIf(isWindows)('links become copies, and edits become a patch', async () => {
  const { commit } = upstream();
  const edited = { ...V1, 'forms.md': 'one\ntwo\nthree\nmine\n', 'notes.md': 'mine' };
  const app = project({
    ...skillsLock({ a: { ...ENTRY, computedHash: '' } }),
    ...under('.agents/skills/a', edited),
    '.claude/skills/a': { symlink: '../../.agents/skills/a' },
  });
  const before = app.tree();
  await app.ok('import --dry-run');
  expect(app.tree()).toEqual(before);
  await app.ok('import');
  expect([app.lock.a.resolved.commit, lstatSync(app.path('.claude/skills/a')).isDirectory()]).toEqual([
    commit,
    true,
  ]);
  await app.write({ '.agents': null, '.claude': null }).ok('sync --frozen');
  expect([app.tree('.agents/skills/a'), app.tree('.claude/skills/a')]).toEqual([edited, edited]);
});

test('-g takes over a user, and finds a skill that upstream has deleted since', async () => {
  const { repo, commit, tree } = upstream();
  repo.commit({ skills: null, ...skill('other') });
  const entry = { ...ENTRY, computedHash: undefined, skillFolderHash: tree };
  home().write({
    '.agents/.skill-lock.json': JSON.stringify({ version: 3, skills: { a: entry } }),
    ...under('.agents/skills/a', V1),
  });
  await project().ok('import -g');
  expect(home().readJson('.config/skillpm/skillpm-lock.json').skills.a.resolved.commit).toBe(commit);
});

test('a skill that cannot be taken over is left alone and fails the command, while the others go in', async () => {
  upstream();
  const app = project({
    ...skillsLock({ a: ENTRY, b: { ...ENTRY, source: 'acme/gone' } }),
    ...skill('.agents/skills/b'),
  });
  const { status, stdout } = await app.run('import');
  expect([status, stdout]).toEqual([1, expect.stringContaining('Could not import b')]);
  expect([Object.keys(app.lock), app.names('.agents/skills/b')]).toEqual([['a'], ['SKILL.md']]);
  await project().fails('NOTHING_TO_IMPORT', 'import');
});

test("every copy's edits go into the patch, but not a secret or what only an older version had", async () => {
  upstream();
  const app = project({
    ...skillsLock({ a: { ...ENTRY, computedHash: undefined } }),
    ...under('.claude/skills/a', { ...V1, 'left.md': '', '.env': 'KEY=1' }),
    ...under('.agents/skills/a', { ...V1, 'forms.md': 'zero\n', 'right.md': '' }),
  });
  const { warnings } = await app.json('import');
  expect(app.tree('.claude/skills/a')).toEqual({ ...V1, 'left.md': '', 'right.md': '', '.env': 'KEY=1' });
  expect(app.read('skillpm-patches/a.patch')).not.toContain('KEY');
  expect(warnings).toEqual([expect.stringContaining('.env looks like a secret')]);
});

test("gh skill's frontmatter stays out of the patch of an edited skill", async () => {
  const app = project(under('.claude/skills/a', { ...V1, 'SKILL.md': `${ghText(upstream().tree)}Mine.\n` }));
  await app.ok('import');
  expect(app.read('.claude/skills/a/SKILL.md')).toBe(`${V1['SKILL.md']}Mine.\n`);
});

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const apmProject = (dependencies: object[], files = {}) =>
  project({ 'apm.yml': 'name: app\n', 'apm.lock.yaml': JSON.stringify({ dependencies }), ...files });
const deployed = (name: string) => [`.agents/skills/${name}`, `.agents/skills/${name}/SKILL.md`];

test('of apm, the skills that it deployed are taken over, under the names of their folders', async () => {
  const [original, rewritten] = ['../../x.md', '../../../apm_modules/acme/skills/x.md'].map((link) =>
    skillText('commit', { body: `[x](${link})\n` }),
  );
  const repo = gitRepo({
    'skills/flow-commit/SKILL.md': original,
    ...skill('skills/b'),
    ...skill('.agents/skills/flow-commit'),
  });
  const app = apmProject(
    [
      {
        repo_url: 'acme/skills',
        resolved_commit: repo.head,
        deployed_files: deployed('flow-commit'),
        deployed_file_hashes: { '.agents/skills/flow-commit/SKILL.md': `sha256:${sha256(rewritten)}` },
      },
      { repo_url: 'acme/prompts', deployed_files: ['.github/prompts/review.prompt.md'] },
      { repo_url: 'acme/bundle' },
      {
        repo_url: '_local/c',
        local_path: '../c',
        anchored_local_path: 'packages/c',
        deployed_files: deployed('c'),
      },
      { repo_url: '_local/d', local_path: './packages/d' },
      { repo_url: '_local/e', local_path: '../e', resolved_by: '_local/d', deployed_files: deployed('e') },
    ],
    {
      '.agents/skills/flow-commit/SKILL.md': rewritten,
      ...skill('packages/c/.apm/skills/c'),
      ...skill('packages/e'),
    },
  );
  expect((await app.json('import')).imported).toMatchObject(
    ['flow-commit', 'c', 'e'].map((name) => ({ name, patch: null })),
  );
  expect(app.names('.agents/skills')).toEqual(['c', 'e', 'flow-commit']);
  expect(app.manifest.skills['flow-commit'].path).toBe('skills/flow-commit');
});

test.each([
  [
    'its lock',
    {
      'apm.lock.yaml': JSON.stringify({
        dependencies: [{ repo_url: 'acme/skills', source: 'registry', deployed_files: deployed('a') }],
      }),
    },
  ],
  ['an id', { 'apm.yml': 'dependencies: { apm: [{ id: acme/skills, version: 1.0.0 }] }' }],
  ['a default', { 'apm.yml': 'registries: { default: corp }\ndependencies: { apm: ["acme/skills#main"] }' }],
])('a package that apm has from a registry, by %s, is not looked for on GitHub', async (_, files) => {
  gitRepo(skill('skills/a'));
  const app = project({ 'apm.yml': 'name: app\n', ...files });
  const { status, stdout } = await app.run('import');
  expect([status, stdout]).toEqual([1, expect.stringContaining('comes from an apm registry')]);
  expect(app.names().filter((name) => /^\.(agents|claude)$/.test(name))).toEqual([]);
});

test('without a lock, an apm package that has no skill is passed over', async () => {
  gitRepo(skill('skills/a'));
  gitRepo({ 'x.prompt.md': '' }, 'prompts');
  const app = project({
    'apm.yml': 'dependencies: { apm: [acme/skills, acme/prompts, acme/prompts/x.prompt.md] }',
  });
  expect((await app.json('import')).imported).toMatchObject([{ name: 'a' }]);
});

test.each([
  ['moves on to the next release', '', 'two\n'],
  ['stays if it was pinned', '\n    github-pinned: v1.0.0', V1['forms.md']],
])('what gh skill installed from a tag %s', async (_, pin, updated) => {
  const repo = gitRepo(under('skills/a', V1)).tag('v1.0.0');
  const [commit, tree] = [repo.head, repo.git('rev-parse', 'main:skills/a')];
  repo.commit({ 'skills/a/forms.md': 'two\n' });
  repo.tag('v2.0.0').commit({ 'skills/a/forms.md': 'not released\n' });
  const text = ghText(tree).replace('refs/heads/main', `refs/tags/v1.0.0${pin}`);
  const app = project(under('.claude/skills/a', { ...V1, 'SKILL.md': text }));
  await app.ok('import');
  await app.ok('sync --frozen');
  expect(app.lock.a.resolved.commit).toBe(commit);
  await app.ok('update');
  expect(app.read('.claude/skills/a/forms.md')).toBe(updated);
});

test("-g leaves alone what gh skill installed in a project, though the user's record lists it", async () => {
  upstream();
  const entry = { ...ENTRY, updatedAt: '2026-05-01T10:00:00Z' };
  home().write({
    '.agents/.skill-lock.json': JSON.stringify({ version: 3, skills: { a: entry, mine: entry } }),
    ...skill('.claude/skills/mine'),
  });
  expect(await project().fails('NOTHING_TO_IMPORT', 'import -g')).toContain('left a alone');
  expect(home().names('.claude/skills')).toEqual(['mine']);
});

test.skipIf(isWindows)(
  'skills that were committed stay committed, as a real copy for each agent',
  async () => {
    upstream();
    const app = project({
      ...skillsLock(),
      ...under('.agents/skills/a', V1),
      '.claude/skills/a': { symlink: '../../.agents/skills/a' },
    });
    app.commit();
    await app.ok('import');
    const clone = app.clone();
    expect([app.manifest.vendor, clone.tree('.agents/skills/a'), clone.tree('.claude/skills/a')]).toEqual([
      true,
      V1,
      V1,
    ]);
    expect(lstatSync(clone.path('.claude/skills/a')).isDirectory()).toBe(true);
    expect(app.git('ls-files', '--cached', '--ignored', '--exclude-standard')).toBe('');
  },
);

test('a folder that cannot be read does not stop the others', async () => {
  upstream();
  const app = project({
    ...skillsLock(),
    ...under('.claude/skills/a', V1),
    '.claude/skills/notes/SKILL.md': 'gh writes github-repo: into a skill.',
    ...skill('.claude/skills/broken', { '.openskills.json': '{' }),
  });
  const { imported, skipped, warnings } = JSON.parse((await app.run('import --json')).stdout);
  expect([imported, skipped, warnings]).toMatchObject([
    [{ name: 'a' }],
    [{ name: 'broken' }],
    [expect.stringContaining('left notes alone')],
  ]);
});
