import { utimesSync } from 'node:fs';
import { Spec, Validation } from '@cyclonedx/cyclonedx-library';
import { expect, test } from 'vitest';
import {
  claudeProject,
  digestOf,
  folder,
  gitRepo,
  INDEX,
  isWindows,
  site,
  skill,
  skillText,
  world,
} from '../support/index.js';

const serving = (work, root: string) =>
  site({
    '*': ({ url }, response) =>
      work.has(root + decodeURI(url))
        ? response.end(work.bytes(root + decodeURI(url)))
        : response.writeHead(404).end(),
  });

test('pack is reproducible, leaves out litter and secrets, and installs by its digest', async () => {
  const kept = { 'x.sh': { executable: 'x' }, '.env.example': '', empty: '', 'é.md': 'x' };
  const work = folder(
    skill('a', {
      ...kept,
      '.env': 'KEY=1',
      'key.pem': '-----BEGIN RSA PRIVATE KEY-----',
      '.DS_Store': '',
      '__pycache__/x.pyc': '',
      '.git/HEAD': '',
    }),
  );
  const { stdout, stderr } = await work.ok('pack a', { TZ: 'Asia/Tokyo' });
  const digest = digestOf(work.bytes('a.skill'));
  expect([stdout, stderr]).toEqual([
    expect.stringContaining(digest),
    expect.stringContaining('left out .env'),
  ]);
  utimesSync(work.path('a/x.sh'), 1, 1);
  for (const again of [1, 2])
    expect((await work.json('-C a pack', { TZ: 'America/Lima' })).digest, `pack ${again}`).toBe(digest);

  const app = claudeProject();
  await app.ok(['add', work.path('a.skill'), '--digest', digest]);
  expect(app.tree('.claude/skills')).toEqual(folder(skill('a', kept)).tree());
  expect(app.isExecutable('.claude/skills/a/x.sh')).toBe(!isWindows);
});

test('pack names the folders to choose from, and a site inside a skill stays out of it', async () => {
  const work = folder({ ...skill('skills/a', { 'template/.nojekyll': '' }), ...skill('my skills/b') });
  expect(await work.fails('CHOICE_REQUIRED', 'pack .')).toMatch(/one: (?=.*'my skills\/b')(?=.*skills\/a)/);
  await work.ok('-C skills/a publish . --out site');
  expect((await work.json('-C skills/a publish . --out site')).files).toEqual([]);
  expect((await work.json('pack skills/a')).files).toEqual(['SKILL.md', 'template/.nojekyll']);
});

test('a published site installs, and an old lock restores after it is published again', async () => {
  const work = folder({ ...skill('a', { 'old.md': '1' }), ...skill('b'), 'public/index.html': 'mine' });
  await work.ok('publish . --out public');
  expect((await work.json('publish . --out public')).files).toEqual([]);
  const { url } = await serving(work, 'public');
  const app = claudeProject();
  await app.ok(`add ${url} --all`);

  await work.write({ 'a/old.md': null, 'a/new.md': '2' }).ok('publish . --out public');
  const clone = app.clone();
  await clone.ok('sync --frozen');
  expect(clone.read('.claude/skills/a/old.md')).toBe('1');
  expect([work.names('public/.well-known/skills/a'), work.read('public/index.html')]).toEqual([
    ['SKILL.md', 'new.md'],
    'mine',
  ]);
  const older = claudeProject();
  await older.ok(`add ${url}/.well-known/skills/index.json -s a`);
  expect(older.read('.claude/skills/a/new.md')).toBe('2');
});

test("with no folder it mirrors the project's locked skills, at equal digests", async () => {
  const app = claudeProject();
  await app.ok(
    `add ${gitRepo({ ...skill('a', { 'x.sh': { executable: 'x' } }), ...skill('off') }).source} --all`,
  );
  await app.ok('disable off');
  await app.write({ '.claude/skills/a/edit.md': '' }).ok('publish --out mirror');
  expect(app.readJson(`mirror${INDEX}`).skills).toHaveLength(1);
  const other = claudeProject();
  await other.ok(`add ${(await serving(app, 'mirror')).url}`);
  expect(other.lock.a.digest).toBe(app.lock.a.digest);
});

test('pack and publish name what would fail for users, and the files that git ignores', async () => {
  const app = claudeProject({
    '.gitignore': 'data/\n',
    'shared/x.md': 'x',
    ...skill('skills/b'),
    ...skill(
      'skills/a',
      { 'data/customers.csv': 'private', 'skillpm.json': '{ "skills": { "c": { "source": "../c" } } }' },
      { body: 'See [b](../b/SKILL.md) and [x](../../shared/x.md).\n\u{e0041}\u{e0042}\n' },
    ),
  });
  const [packed, published] = [await app.ok('pack skills/a'), await app.ok('publish skills --out site')];
  for (const { stderr } of [packed, published]) {
    expect(stderr).toContain('c comes from the local path ../c');
    expect(stderr).toContain('which blocks an install');
    expect(stderr).toContain('the link to ../../shared/x.md leaves the skill');
    expect(stderr).toContain('includes data/customers.csv, which git ignores');
  }
  expect(packed.stderr).toContain('../b/SKILL.md leaves');
  expect(published.stderr).not.toContain('../b/SKILL.md');
  expect((await app.ok('pack skills/b')).stderr).toBe('');
});

test('publish warns of a dependency that the site lists, unless it is taken from the site', async () => {
  const requiring = (source: string) => `{ "skills": { "b": { "source": "${source}" } } }`;
  const app = claudeProject({ ...skill('a', { 'skillpm.json': requiring('../b') }), ...skill('b') });
  await app.ok('add ./a');
  expect((await app.ok('publish --out mirror')).stderr).toContain(
    'a takes b from ../b and not from this site',
  );

  const web = await site({ '*': (request, response) => response.end(app.bytes(`site${request.url}`)) });
  app.write({ 'a/skillpm.json': requiring(web.url) });
  expect((await app.ok('publish . --out site')).stderr).toBe('');
  await claudeProject().ok(`add ${web.url} --all`);
});

test('publish names the drafts and fixtures that it puts on a site', async () => {
  const paths = ['.claude/skills/own', 'drafts/wip', 'skills/a', 'tests/fixtures/bad'];
  const app = claudeProject(
    Object.assign({ '.gitignore': 'drafts/\n' }, ...paths.map((path) => skill(path))),
  );
  const { stderr } = await app.ok('publish . --out site');
  expect(paths.filter((path) => !stderr.includes(path))).toEqual(['skills/a']);
  expect((await app.ok('publish drafts --out other')).stderr).toBe('');

  app.write({ [`site${INDEX}`]: '{ <<<<<<< HEAD' });
  expect(await app.fails('INVALID_INDEX', 'publish skills --out site')).toContain('delete it');
  await app.write({ [`site${INDEX}`]: null }).ok('publish skills --out site');
});

test.skipIf(isWindows)('pack leaves out what Windows, Office and Emacs leave beside a file', async () => {
  const leftovers = ['SKILL.md:Zone.Identifier', 'ref/~$form.docx', '#SKILL.md#', 'desktop.ini'];
  const work = folder(skill('a', Object.fromEntries([...leftovers, 'C#.md'].map((path) => [path, 'x']))));
  expect((await work.json('pack a')).files).toEqual(['C#.md', 'SKILL.md']);
});

test('an entry that awaits its sync does not take the skill off a mirror', async () => {
  const app = claudeProject();
  await app.ok(`add ${gitRepo(skill('a')).source}`);
  await app.ok('publish --out site');
  app.editJson('skillpm.json', ({ skills }) => (skills.a.ref = 'main'));
  expect(await app.fails('LOCKFILE_OUTDATED', 'publish --out site')).toContain('skillpm sync');
  await app.ok('sync');
  expect((await app.json('publish --out site')).skills).toHaveLength(1);
});

test('pack says how to take one of several internal skills', async () => {
  const internal = { more: 'metadata:\n  internal: true' };
  const work = folder({ ...skill('a', {}, internal), ...skill('b', {}, internal) });
  expect(await work.fails('CHOICE_REQUIRED', 'pack')).toContain('name its own folder');
  await work.ok('pack a');
});

test('search ranks names above descriptions, gives a command that works, and works offline', async () => {
  const one = gitRepo(
    { ...skill('docs/writer', {}, { description: 'Fills in PDF forms.' }), ...skill('deploy') },
    'one',
  );
  world().configure({ sources: [gitRepo(skill('skills/pdf'), 'two').source] });
  const app = claudeProject();
  await app.ok(`add ${one.source} -s deploy`);
  const { skills } = await app.json('search pdfs');
  expect(skills.map(({ name }) => name)).toEqual(['pdf', 'writer']);
  expect((await app.json('search pdfs --offline')).skills).toEqual(skills);
  expect((await app.json(`search deplyo --source ${one.source}`)).skills).toMatchObject([
    { name: 'deploy', installed: true },
  ]);
  await app.ok(skills[1].command.replace('skillpm ', ''));
  expect(app.names('.claude/skills')).toEqual(['deploy', 'writer']);
  expect((await app.run('search pdf --source acme/gone')).status).toBe(1);
});

test('search covers the sources of personal skills', async () => {
  const app = claudeProject(skill('mine'));
  await app.ok('add ./mine');
  await app.ok(`add ${gitRepo(skill('pdf')).source} --personal`);
  expect((await app.json('search pdf')).skills).toMatchObject([{ name: 'pdf', installed: true }]);
});

test('search finds a skill inside another', async () => {
  const repo = gitRepo({ 'SKILL.md': skillText('all'), ...skill('skills/pdf') });
  const app = claudeProject();
  const { skills } = await app.json(`search pdf --source ${repo.source}`);
  await app.ok(skills[0].command.replace('skillpm ', ''));
  expect(app.names('.claude/skills')).toEqual(['pdf']);
});

test('search ranks a subject above a mention of it, and a mention above what a skill is not for', async () => {
  const repo = gitRepo({
    ...skill('docx', {}, { description: 'Writes letters. Do NOT use for .pdf files or spreadsheets.' }),
    ...skill('mail', {}, { description: 'Not for chat. Sends mail, also with a spreadsheet.' }),
    ...skill('xlsx', {}, { description: 'Edits a spreadsheet. Use when asked for spreadsheets.' }),
  });
  const { skills } = await folder().json(`search spreadsheet --source ${repo.source}`);
  expect(skills.map(({ name }) => name)).toEqual(['xlsx', 'mail', 'docx']);
});

test('the bill of materials is valid CycloneDX', async () => {
  const repo = gitRepo({
    ...skill('my skills/a', { 'skillpm.json': '{ "skills": { "b": { "source": "acme/skills" } } }' }),
    ...skill('b'),
  });
  const app = claudeProject(skill('mine'));
  await app.ok(`add ${repo.source} -s a`);
  await app.ok('add ./mine');
  const { stdout } = await app.ok('list --format cyclonedx');
  expect(await new Validation.JsonStrictValidator(Spec.Version.v1dot6).validate(stdout)).toBeNull();
  const { components, dependencies, serialNumber } = JSON.parse(stdout);
  expect(components[0].purl).toBe(`pkg:github/acme/skills@${repo.head}#my%20skills/a`);
  expect(dependencies).toContainEqual({ ref: 'skill:a', dependsOn: ['skill:b'] });
  expect(serialNumber).toMatch(/^urn:uuid:.{14}5/);
  expect((await app.ok('list --format cyclonedx')).stdout).toBe(stdout);
  await app.ok('remove mine');
  expect((await app.ok('list --format cyclonedx')).stdout).not.toContain(serialNumber);
});

test("publish switches Jekyll off for GitHub Pages, unless the site is Jekyll's", async () => {
  const author = folder({ ...skill('one'), 'blog/_config.yml': '' });
  expect((await author.json('publish one --out site')).files).toContain('.nojekyll');
  expect((await author.ok('publish one --out blog')).stderr).toContain('Jekyll drops .well-known');
  expect([author.has('site/.nojekyll'), author.has('blog/.nojekyll')]).toEqual([true, false]);
});

test('publish names the skills that leave the index', async () => {
  const author = folder({ ...skill('one'), ...skill('two') });
  await author.ok('publish . --out site');
  expect((await author.ok('publish two --out site')).stderr).toContain('no longer lists one.');
});

test('a published site is no source, and a typo does not unpublish a skill', async () => {
  const author = folder({ ...skill('one'), ...skill('two') });
  await author.ok('publish . --out staging');
  await author.write({ 'two/SKILL.md': 'x' }).fails('INVALID_SKILL', 'publish . --out staging');
  expect((await author.write({ two: null }).json('publish . --out public')).skills).toMatchObject([
    { name: 'one' },
  ]);
});

test('private keys are found wherever they stand in a file', async () => {
  const key = `-----BEGIN PRIVATE KEY-----\n${'A'.repeat(64)}\n`;
  const secrets = {
    'example.com.key': key,
    'both.pem': `cert\n${key}`,
    'account.json': JSON.stringify({ key }),
    '.env-prod': '',
  };
  const author = folder(skill('a', { ...secrets, '.env.example': '', 'guide.md': key }));
  expect((await author.json('pack a')).files.toSorted()).toEqual(['.env.example', 'SKILL.md', 'guide.md']);
});

test('the command that search prints works where it was printed', async () => {
  gitRepo(skill('a')).tag('v1.0.0');
  const app = claudeProject({ ...skill('mine'), 'sub/x': '' });
  const commandFor = async (words: string) => (await app.json(`search ${words} -C sub`)).skills[0].command;
  expect(await commandFor('helps --source https://github.com/acme/skills/tree/v1.0.0/a')).toMatch(
    /--ref v1\.0\.0$/,
  );
  await app.ok(`${(await commandFor('helps --source ../mine')).replace('skillpm ', '')} -C sub`);
  expect(app.names('.claude/skills')).toEqual(['mine']);
});

test('publish leaves a hand-made site alone', async () => {
  const author = folder({
    ...skill('one'),
    'site/.well-known/skills/hand/SKILL.md': 'mine',
    'site/.well-known/skills/index.json':
      '{ "skills": [{ "name": "hand", "description": "x", "files": ["SKILL.md"] }] }',
  });
  expect(await author.fails('UNMANAGED_FOLDER', 'publish one --out site')).toContain('hand');
});

test('a skill may be called like a property of every object', async () => {
  const app = claudeProject({ ...skill('a'), ...skill('constructor') });
  expect((await app.json('publish . --out site')).skills).toMatchObject([
    { name: 'a' },
    { name: 'constructor' },
  ]);
});

test('a linked folder that is gone is named, with what to do', async () => {
  const app = claudeProject(skill('x'));
  await app.ok('add ./x');
  app.write({ x: null });
  for (const command of ['audit', 'publish --out site'])
    expect(await app.fails('SOURCE_NOT_FOUND', command)).toContain('`skillpm remove x`');
});

test('publish does not replace a skill that was put on the site by hand, even if no index lists it', async () => {
  const app = claudeProject({ ...skill('a'), 'site/.well-known/skills/a/SKILL.md': 'The only copy.\n' });
  await app.fails('UNMANAGED_FOLDER', 'publish a --out site');
});

test("a skill's own installed skills are not packed, from wherever it is packed", async () => {
  const app = claudeProject({ 'SKILL.md': skillText('a') });
  await app.ok(`add ${gitRepo(skill('mine')).source} --personal`);
  expect((await folder().json(['pack', app.dir])).files).toEqual(['SKILL.md', 'skillpm.json']);
});

test('the skills that a project further down has installed are not published', async () => {
  const { source } = gitRepo(skill('theirs'));
  const app = claudeProject({
    ...skill('skills/mine'),
    'packages/web/skillpm.json': '{ "harnesses": ["claude"] }',
  });
  await app.ok(`-C packages/web add ${source}`);
  await app.ok('publish . --out site');
  const { skills } = app.readJson('site/.well-known/agent-skills/index.json');
  expect(skills.map(({ name }) => name)).toEqual(['mine']);
});
