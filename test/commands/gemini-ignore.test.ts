import ignore from 'ignore';
import { expect, test } from 'vitest';
import { gitRepo, isWindows, project, skill } from '../support/index.js';

/** The paths that Gemini CLI refuses. It puts the rules of .geminiignore after git's, as test/harnesses confirms. */
const refused = (app, paths: string[]) =>
  paths.filter((path) => ignore().add(app.read('.gitignore')).add(app.read('.geminiignore')).ignores(path));

const inA = (...paths: string[]) => paths.map((path) => `.agents/skills/a/${path}`);

test('Gemini CLI may read copies and live links but no secret or litter, and the block stays as it is', async () => {
  const app = project(skill('mine'));
  await app.ok(`add ${gitRepo(skill('a', { 'references/g.md': '' })).source}`);
  const block = app.read('.geminiignore');
  await app.ok('add ./mine');
  expect(app.read('.geminiignore')).toBe(block);
  const hidden = inA('.env', 'x/.env.local', 'id_rsa', 'server.pem', '.aws/config', 'node_modules/x/i.js');
  const open = [...inA('references/g.md', '.env.example'), '.agents/skills/mine/notes.md'];
  expect(refused(app, [...open, ...hidden])).toEqual(hidden);
});

test.each([
  ['lib/\n*.log\n.agents/skills/later\nprivate-*', inA('debug.log', 'x/lib/mine.py')],
  ['.agents/', ['.agents/notes.md', '.agents/skills/notes.md']],
  ['.agents/**', ['.agents/notes.md', '.agents/skills/notes.md', ...inA('.env')]],
])("what a skill ships is readable, and the user's ignored files are not (case %#)", async (rules, own) => {
  const app = project({
    '.gitignore': `${rules}\nvendor\n`,
    ...skill('.agents/skills/private-notes'),
    ...skill('vendor/b'),
  });
  await app.ok(
    `add ${gitRepo(skill('a', { 'lib/x.py': '', 'sample.log': '' })).source} --harness codex,gemini`,
  );
  await app.ok('add ./vendor/b');
  const hidden = [...own, '.agents/skills/private-notes/x.md', 'vendor/other.md', 'vendor/b/.env'];
  const open = [...inA('SKILL.md', 'lib/x.py', 'sample.log'), 'vendor/b/x.md'];
  expect(refused(app, [...open, ...hidden])).toEqual(hidden);
  // A teammate has no such folder, and gets the same block.
  app.write({ '.agents/skills/private-notes': null });
  expect((await app.json('sync')).files).toEqual([]);
  expect((await app.ok('remove b')).stderr).toBe('');
  expect(app.read('.geminiignore')).not.toContain('vendor');
});

test("the user's own rules have the last word, and are all that is left without Gemini CLI", async () => {
  const own = '.agents/skills/a/\r\n';
  const app = project({ '.geminiignore': own });
  await app.ok(`add ${gitRepo(skill('a')).source}`);
  expect(app.read('.geminiignore')).toContain('!/.agents/skills/*/\r\n');
  expect(refused(app, inA('SKILL.md'))).toEqual(inA('SKILL.md'));
  await app.ok('harness remove gemini agents');
  expect(app.read('.geminiignore')).toBe(own);
});

test.skipIf(isWindows)('a .geminiignore that links to .gitignore is left alone, with a warning', async () => {
  const app = project({ '.gitignore': 'dist\n', '.geminiignore': { symlink: '.gitignore' } });
  const { stderr } = await app.ok(`add ${gitRepo(skill('a')).source}`);
  expect(stderr).toContain('.geminiignore is the same file as .gitignore');
  expect(app.git('check-ignore', '.agents/skills/a')).toBe('.agents/skills/a');
});

test('a folder that info/exclude lists stays hidden in a project below the top', async () => {
  const app = project({
    'web/skillpm.json': '{ "harnesses": ["gemini"] }',
    ...skill('web/.gemini/skills/private'),
  });
  app.write({ '.git/info/exclude': '/web/.gemini/skills/private\n' });
  await app.ok(`add ${gitRepo(skill('a')).source} -C web`);
  expect(app.read('web/.geminiignore')).toContain('\n/.gemini/skills/private');
});
