import { expect, test } from 'vitest';
import { claudeProject, digestOf, site, skill, skillText, tar, tgz, zip } from '../support/index.js';

const text = skillText('a');

test.each([
  [
    'as Finder makes it',
    zip({
      'a/': '',
      'a/SKILL.md': text,
      'a/docs/cafe\u0301.md': 'x',
      'a/.DS_Store': '',
      '__MACOSX/a/._SKILL.md': '',
    }),
  ],
  [
    'as Explorer makes it',
    zip({ 'a/SKILL.md': text, 'a/docs/caf\x82.md': 'x' }, { nameEncoding: 'latin1', hasModes: false }),
  ],
  [
    'as PowerShell makes it',
    zip({ 'SKILL.md': text, 'docs\\': '', 'docs\\café.md': 'x' }, { hasModes: false }),
  ],
  ['with an entry for its root', zip({ '/': '', 'SKILL.md': text, 'docs/café.md': 'x' })],
  ['that is really a tar', tar({ './SKILL.md': text, './docs/café.md': 'x', './.git/config': '' })],
  [
    'with a link inside it',
    tgz({ 'top/a/SKILL.md': text, 'top/a/docs': { symlink: '../docs' }, 'top/docs/café.md': 'x' }),
  ],
  [
    'with a hard link',
    tgz({ x: 'x', 'a/SKILL.md': text, 'a/docs/café.md': { symlink: 'x' } }, { linkType: 'Link' }),
  ],
])('an archive %s gives a clean folder', async (_, bytes) => {
  const app = claudeProject({ 'a.zip': bytes });
  await app.ok('add a.zip');
  expect(app.tree('.claude/skills/a')).toEqual({ 'SKILL.md': text, 'docs/café.md': 'x' });
});

test('names in a code page are read from their Unicode Path fields', async () => {
  const unicodePaths = { '\xce\xc4.md': '文.md', '\xb1\xed.md': '表.md' };
  const files = { 'SKILL.md': text, '\xce\xc4.md': '1', '\xb1\xed.md': '2' };
  const app = claudeProject({ 'a.zip': zip(files, { nameEncoding: 'latin1', unicodePaths }) });
  await app.ok('add a.zip');
  expect(app.tree('.claude/skills/a')).toEqual({ 'SKILL.md': text, '文.md': '1', '表.md': '2' });
});

test('a URL of one SKILL.md, or of an archive with no extension, is recognised by content', async () => {
  const { url } = await site({ '/x/SKILL.md': text, '/download': zip(skill('b')) });
  const app = claudeProject();
  await app.ok(`add ${url}/x/SKILL.md`);
  await app.ok(`add ${url}/download`);
  const clone = app.clone();
  await clone.ok('sync --frozen');
  expect(clone.names('.claude/skills')).toEqual(['a', 'b']);
});

test('--digest is checked before unpacking, and holds for teammates', async () => {
  const bytes = zip(skill('a'));
  const server = await site({ '/a.skill': 'not even an archive' });
  const app = claudeProject();
  const command = `add ${server.url}/a.skill --digest ${digestOf(bytes)}`;
  expect(await app.fails('DIGEST_MISMATCH', command)).toContain(
    `expected  ${digestOf(bytes)}\n  actual    ${digestOf('not even an archive')}`,
  );
  server.routes['/a.skill'] = bytes;
  await app.ok(command);
  server.routes['/a.skill'] = tgz(skill('a'));
  await app.clone().fails('DIGEST_MISMATCH', 'sync');
});

test.each([
  ['a zip entry with ..', zip({ 'SKILL.md': text, '../evil': '' })],
  ['a zip entry with ..\\', zip({ 'SKILL.md': text, 'x\\..\\..\\evil': '' })],
  ['a drive letter', zip({ 'SKILL.md': text, 'C:/evil': '' })],
  ['an absolute tar entry', tgz({ 'SKILL.md': text, '/evil': '' })],
  ['a link that leaves', zip({ 'SKILL.md': text, key: { symlink: '../../.ssh/id_rsa' } })],
  [
    'a hard link that leaves',
    tgz({ 'SKILL.md': text, key: { symlink: '/etc/passwd' } }, { linkType: 'Link' }),
  ],
  ['an entry below a link', tgz({ 'SKILL.md': text, dir: { symlink: '.' }, 'dir/evil': '' })],
])('an archive with %s is refused', async (_, bytes) => {
  await claudeProject({ 'a.skill': bytes }).fails('UNSAFE_PATH', 'add a.skill');
});

test.each([
  ['damaged', zip(skill('a')).subarray(0, 60)],
  ['damaged', tgz(skill('a')).subarray(0, 60)],
  ['cut short', tar(skill('a')).subarray(0, 1024)],
  ['packed with xz', Buffer.from('fd377a585a0000', 'hex')],
  ['SKILL.md in the archive a is compressed with bzip2', zip({ 'SKILL.md': text }, { method: 12 })],
  [
    'data in the archive a is stored as a sparse file',
    tgz({
      'SKILL.md': text,
      'PaxHeader/data': '22 GNU.sparse.major=1\n24 GNU.sparse.name=data\n',
      'GNUSparseFile.0/data': '1\n4096\n0\n',
    }),
  ],
  ['a web page', '<!doctype html>'],
  ['not a zip or tar archive', ''],
])('a broken download is called %s', async (words, bytes) => {
  expect(await claudeProject({ 'a.skill': bytes }).fails('INVALID_ARCHIVE', 'add a.skill')).toContain(words);
});

test('an archive that was packed again with another wrapper still restores', async () => {
  const app = claudeProject({ 'a.zip': zip(skill('a')) });
  await app.ok('add ./a.zip');
  for (const path of ['SKILL.md', 'a-main/SKILL.md']) {
    const clone = app.write({ 'a.zip': zip({ [path]: skillText('a') }) }).clone();
    await clone.ok('sync --frozen');
    expect(clone.read('.claude/skills/a/SKILL.md')).toBe(skillText('a'));
  }
});

test.each([
  ['a.skill', zip(skill('a'))],
  ['a.md', text],
])('%s may be deleted from the project once it is added', async (file, content) => {
  const app = claudeProject({ [file]: content, ...skill('b') });
  await app.ok(`add ./${file}`);
  await app.write({ [file]: null }).ok('verify');
  await app.write({ '.claude/skills/a': null }).ok('sync --frozen');
  await app.ok('add ./b');
  expect(app.names('.claude/skills')).toEqual(['a', 'b']);
  await app.clone().fails('SOURCE_NOT_FOUND', 'sync');
});
