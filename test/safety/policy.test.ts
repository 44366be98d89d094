import { expect, test } from 'vitest';
import { checkAddress } from '../../src/sources/allow-list.js';
import {
  claudeProject,
  folder,
  gitRepo,
  project,
  redirect,
  site,
  skill,
  world,
  zip,
} from '../support/index.js';

const governed = (policy: object, files = {}) =>
  project({ 'skillpm.json': JSON.stringify({ harnesses: ['claude'], policy }), ...files });

test.each([
  ['github.com/acme', 'https://github.com/Acme/skills.git', true],
  ['acme/skills', 'git@github.com:acme/skills.git', true],
  ['https://github.com/acme/', 'ssh://git@github.com:22/acme/x', true],
  ['github.com/*/skills-*', 'https://github.com/x/skills-a', true],
  ['*.example.com', 'https://docs.example.com/.well-known/x', true],
  ['example.com/**/ok', 'https://example.com/a/b/ok/c.zip', true],
  ['github.com/acme', 'https://github.com/acme-evil/skills', false],
  ['github.com/acme', 'git@github.com:acme/../evil/x', false],
  ['github.com/acme', 'https://github.com/acme/%2e%2e%2fevil', false],
  ['example.com', 'https://example.com.evil.org', false],
  ['*.example.com', 'https://evil.org/x.example.com', false],
  ['*.example.com', 'https://evil.org?.example.com', false],
  ['example.com:1', 'https://example.com:12', false],
])('the pattern %s on %s allows: %s', (pattern, address, isAllowed) => {
  const check = expect(() => checkAddress(address, { allowLists: [{ file: 'f', patterns: [pattern] }] }));
  (isAllowed ? check.not : check).toThrow();
});

test('allow holds for add, dependencies and outside folders, and the stricter of two policies wins', async () => {
  const [good, bad] = [
    gitRepo(
      {
        ...skill('a'),
        ...skill('needs', { 'skillpm.json': '{ "skills": { "b": { "source": "acme/bad" } } }' }),
      },
      'good',
    ),
    gitRepo(skill('b'), 'bad'),
  ];
  const app = governed({ allow: ['github.com/acme/good'] }, skill('mine'));
  for (const source of [bad.source, `${good.source} -s needs`, folder(skill('c')).dir])
    await app.fails('POLICY_VIOLATION', `add ${source}`);
  await app.ok('add ./mine');
  await app.ok(`add ${good.source} -s a`);
  await app.ok(`audit ${bad.source}`);
  world().configure({ policy: { allow: ['github.com/acme/bad'] } });
  for (const command of ['sync', 'update', `add ${bad.source}`]) await app.fails('POLICY_VIOLATION', command);
  await app.ok('remove a');
});

test('a redirect is checked before it is followed', async () => {
  const outside = await site({ '/a.zip': zip(skill('a')) });
  const inside = await site({ '*': redirect(`${outside.url}/a.zip`) });
  const app = governed({ allow: [inside.host] });
  for (const path of ['a.zip', 'a.git']) await app.fails('POLICY_VIOLATION', `add ${inside.url}/${path}`);
  expect(outside.requests).toEqual([]);
});

function aging() {
  const repo = gitRepo(skill('a', { v: 'oldest' }), 'skills', { daysAgo: 30 }).tag('v1.0.0', { daysAgo: 30 });
  repo.commit({ 'a/v': 'old' }, { daysAgo: 5 });
  repo.tag('v1.1.0', { daysAgo: 1 }).commit({ 'a/v': 'new' });
  return repo.tag('v1.2.0');
}

test.each([
  ['', 'old'],
  ['#^1', 'oldest'],
])('minimumReleaseAge takes the newest of %j that is old enough', async (ref, version) => {
  const app = governed({ minimumReleaseAge: '1h' });
  world().configure({ policy: { minimumReleaseAge: '3d' } });
  await app.ok(`add ${aging().source}${ref}`);
  await app.ok('update');
  await app.write({ '.claude': null }).ok('sync --offline');
  expect(app.read('.claude/skills/a/v')).toBe(version);
});

test('minimumReleaseAge refuses a young tag, and a young pin from a teammate', async () => {
  const { source } = aging();
  const app = claudeProject();
  await app.ok(`add ${source}`);
  world().configure({ policy: { minimumReleaseAge: '3d' } });
  expect(await claudeProject().fails('POLICY_VIOLATION', `add ${source}#v1.2.0`)).toContain(
    'asks for an age of 3d',
  );
  await app.clone().fails('POLICY_VIOLATION', 'sync');
});

test('a mistyped policy is an error, not no policy', async () => {
  await governed({ alow: [] }).fails('INVALID_MANIFEST', 'sync');
  await governed({ minimumReleaseAge: 3 }).fails('INVALID_MANIFEST', 'sync');
});

test.each([
  ['a tag', () => 'v1.0.0', '1.1.0'],
  ['a range', () => '~1.0', '1.1.0'],
  ['a commit', (repo) => repo.git('rev-parse', 'main~2'), undefined],
])('past %s, the latest is the newest that is old enough', async (_, ref, version) => {
  const repo = aging();
  const app = governed({ minimumReleaseAge: '1h' });
  await app.ok(`add ${repo.source} --ref ${ref(repo)}`);
  const latest = version ?? repo.git('rev-parse', 'main~1').slice(0, 7);
  expect((await app.json('outdated')).skills).toMatchObject([{ latest }]);
  await app.ok('update --latest');
  expect(app.read('.claude/skills/a/v')).toBe('old');
  expect((await app.json('outdated')).skills).toEqual([]);
});

test('skills that a new policy forbids can be taken away one by one', async () => {
  const app = claudeProject();
  await app.ok(`add ${gitRepo({ ...skill('a'), ...skill('b') }).source} --all`);
  world().configure({ policy: { allow: ['github.com/other'] } });
  await app.ok('remove a');
  expect(await app.fails('POLICY_VIOLATION', 'sync')).toContain('error: b: ');
  await app.ok('disable b');
  await app.ok('sync');
  await app.fails('POLICY_VIOLATION', 'enable b');
});
