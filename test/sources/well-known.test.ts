import { expect, test } from 'vitest';
import {
  claudeProject,
  digestOf,
  INDEX,
  OLD_INDEX,
  SCHEMA,
  site,
  skillText,
  wellKnown,
} from '../support/index.js';

const text = skillText('a');
const entry = {
  name: 'a',
  type: 'skill-md',
  description: 'a',
  url: '../../files/a.md',
  digest: digestOf(text),
};
const indexOf = (...skills) => ({ [INDEX]: { $schema: SCHEMA, skills }, '/files/a.md': text });

test('a 0.2 index may have relative URLs, unknown fields and unknown types', async () => {
  const { url } = await site({
    ...indexOf({ ...entry, stars: 5 }, { ...entry, name: 'b', type: 'hologram' }),
    [OLD_INDEX]: { skills: [] },
  });
  const app = claudeProject();
  expect((await app.ok(`add ${url}`)).stderr).toContain('its type "hologram" is unknown');
  expect(app.lock.a.resolved).toEqual({
    type: 'well-known',
    url: url + INDEX,
    artifact: `${url}/files/a.md`,
    digest: entry.digest,
  });
  await claudeProject().ok(`add ${url}${INDEX}`);
});

test('an artifact that differs from its digest installs nothing', async () => {
  const { url } = await site({ ...indexOf(entry), '/files/a.md': skillText('evil') });
  expect(await claudeProject().fails('DIGEST_MISMATCH', `add ${url}`)).toContain(`expected  ${entry.digest}`);
});

test('an unknown $schema is refused', async () => {
  const { url } = await site({ [INDEX]: { $schema: 'https://example.com/9', skills: [entry] } });
  await claudeProject().fails('INVALID_INDEX', `add ${url}`);
});

test('a 0.1 index is pinned on first use, behind a home page that answers every path', async () => {
  const server = await site({
    '*': '<html>Welcome</html>',
    [OLD_INDEX]: { skills: [{ name: 'a', description: 'a', files: ['SKILL.md', 'my notes.md'] }] },
    '/.well-known/skills/a/SKILL.md': text,
    '/.well-known/skills/a/my%20notes.md': 'notes',
  });
  const app = claudeProject();
  expect((await app.ok(`add ${server.url}`)).stderr).toContain('gives no digest');
  expect(app.read('.claude/skills/a/my notes.md')).toBe('notes');
  server.routes['/.well-known/skills/a/my%20notes.md'] = 'changed';
  await app.clone().fails('DIGEST_MISMATCH', 'sync');
});

const status = (code: number) => (_request, response) =>
  response.writeHead(code, { 'retry-after': '0' }).end();
const oldIndex = {
  [OLD_INDEX]: { skills: [{ name: 'a', files: ['SKILL.md'] }] },
  '/.well-known/skills/a/SKILL.md': text,
};

test.each([
  ['a 400', status(400)],
  ['other JSON', { $schema: 'https://example.com/error.json', error: 'no such route' }],
])('the 0.1 index is tried after %s', async (_, answer) => {
  const app = claudeProject();
  await app.ok(`add ${(await site({ ...oldIndex, '*': answer })).url}`);
  expect(app.lock.a.resolved.url).toContain(OLD_INDEX);
});

test('when the index that a skill came from fails, update does not take the other one', async () => {
  const { url, routes } = await site({
    ...oldIndex,
    ...wellKnown({ a: { 'SKILL.md': text, 'ref.md': '' } }),
  });
  const app = claudeProject();
  await app.ok(`add ${url}`);
  const failures = [
    ['HTTP_ERROR', status(503)],
    ['HTTP_ERROR', status(400)],
    ['AUTH_FAILED', status(403)],
    ['INVALID_INDEX', '<html>Back soon</html>'],
  ];
  for (const [code, answer] of failures) {
    routes[INDEX] = answer;
    await app.fails(code, 'update -y');
  }
});

test('a server error at a URL that may be an archive is not called a missing index', async () => {
  const { url } = await site({ '/download': status(503) });
  expect(await claudeProject().fails('HTTP_ERROR', `add ${url}/download`)).toContain('answered 503');
});

test('a 0.1 file list cannot leave its folder', async () => {
  const { url } = await site({ [OLD_INDEX]: { skills: [{ name: 'a', files: ['SKILL.md', '../../x'] }] } });
  expect(await claudeProject().fails('INVALID_INDEX', `add ${url}`)).toContain('leaves its folder');
});

test('a URL with a path never widens to the whole site', async () => {
  const { url } = await site(indexOf(entry));
  expect(await claudeProject().fails('SOURCE_NOT_FOUND', `add ${url}/docs`)).toContain(`give ${url}.`);
});

test('a site that only has a home page has no index', async () => {
  const { url } = await site({ '*': '<html>Welcome</html>' });
  expect(await claudeProject().fails('SOURCE_NOT_FOUND', `add ${url}`)).toContain('has no skills index');
});

test('when the site moves on, sync uses the store or points to update', async () => {
  const server = await site(wellKnown({ a: { 'SKILL.md': text } }));
  const app = claudeProject();
  await app.ok(`add ${server.url}`);
  Object.assign(server.routes, wellKnown({ a: { 'SKILL.md': `${text}More.\n` } }));
  await app.write({ '.claude': null }).ok('sync');
  expect(app.read('.claude/skills/a/SKILL.md')).toBe(text);
  expect(await app.clone().fails('DIGEST_MISMATCH', 'sync')).toContain('skillpm update a');
});

test('a home page in place of a listed file gets a warning', async () => {
  const { url } = await site({
    [OLD_INDEX]: { skills: [{ name: 'a', description: 'a', files: ['SKILL.md', 'run.py'] }] },
    '/.well-known/skills/a/SKILL.md': text,
    '*': '<!DOCTYPE html><title>Home</title>',
  });
  expect((await claudeProject().ok(`add ${url}`)).stderr).toContain('run.py is a web page');
});

test("an address inside a site, or an MCP server's, is answered with the one to give", async () => {
  const { url } = await site({
    [`/docs${OLD_INDEX}`]: { skills: [{ name: 'a', description: 'a', files: ['SKILL.md', 'go.sh'] }] },
    '/docs/.well-known/skills/a/SKILL.md': text,
    '/docs/.well-known/skills/a/go.sh': 'go',
  });
  const [app, whole] = [claudeProject(), `${url}/docs --skill a`];
  expect(await app.fails('SOURCE_NOT_FOUND', `add ${url}/mcp`)).toContain(`mcp+${url}/mcp`);
  expect(await app.fails('SOURCE_NOT_FOUND', `add ${url}/docs/.well-known/skills/a/`)).toContain(whole);
  expect((await app.ok(`add ${url}/docs/.well-known/skills/a/SKILL.md --dry-run`)).stderr).toContain(whole);
  await app.ok(`add ${whole}`);
  expect(app.names('.claude/skills/a')).toEqual(['SKILL.md', 'go.sh']);
});
