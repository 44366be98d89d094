import { expect, test } from 'vitest';
import { gitRepo, project, skill } from '../support/index.js';

const CLEAN =
  '{\n  "harnesses": ["claude"],\n  "skills": {\n    "a": { "source": "github.com/acme/skills", "path": "tools/a" }\n  }\n}\n';

test.each([
  ['a BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['a legacy code page', Buffer.from(`// café\n${CLEAN}`, 'latin1')],
  ['comments and trailing commas', CLEAN.replace('"tools/a" }', '"tools/a", /* why */ },')],
  [
    'other letter case',
    CLEAN.replace('harnesses', 'Harnesses')
      .replace('claude', 'Claude-Code')
      .replace('"source', '"Source')
      .replace('"a"', '"A"'),
  ],
  ['backslashes', CLEAN.replace('tools/a', '.\\tools\\a\\\\'.replace('\\\\', ''))],
  ['escaped backslashes', CLEAN.replace('tools/a', 'tools\\\\a')],
  ['trailing slashes', CLEAN.replace('tools/a', '/tools/a/').replace('acme/skills', 'acme/skills/')],
])('a manifest with %s reads as the clean one, and survives an add and a remove', async (_, bytes) => {
  const { source } = gitRepo({ ...skill('tools/a'), ...skill('b') });
  const app = project({ 'skillpm.json': bytes });
  await app.ok(`add ${source} -s b`);
  expect([app.names('.claude/skills'), app.has('.agents'), app.lock.a.path]).toEqual([
    ['a', 'b'],
    false,
    'tools/a',
  ]);
  await app.ok('remove b');
  expect(app.bytes('skillpm.json')).toEqual(Buffer.from(bytes));
});

test('an edit keeps the layout, comments and unknown keys', async () => {
  const { source } = gitRepo({ ...skill('a'), ...skill('b') });
  const around = (middle: string) =>
    `{\n\t"team": 1.50, // ours\n\t"harnesses": [ "claude" ],\n\t"skills": {\n\t\t// first\n${middle}\n\t}\n}`;
  const app = project({ 'skillpm.json': around(`\t\t"a": {"source":"${source}", "why": "x"} // needed`) });
  await app.ok(`add ${source} -s b`);
  expect(app.read('skillpm.json')).toBe(
    around(
      `\t\t"a": {"source":"${source}", "why": "x"}, // needed\n\t\t"b": { "source": "${source}", "path": "b" }`,
    ),
  );
});

test.each([
  ['skillpm.json:2: not valid JSON', '{\n  "skills" {}\n}'],
  ['skillpm.json:2: JSON needs straight double quotes', '{\n  “skills”: {}\n}'],
  ['skillpm.json:3: "Skills" appears twice', '{\n"skills": {},\n"Skills": {}\n}'],
  ['skillpm.json:2: skills.a.source is missing', '{ "skills": {\n"a": {} } }'],
  [
    'skillpm.json:1: harnesses.0: there is no harness called cluade. Did you mean claude?',
    '{ "harnesses": ["cluade"] }',
  ],
  ['has "skils" but no skills', '{ "skils": { "a": {} } }'],
  ['skillpm.json:1: the file is empty', ''],
])('%s', async (message, text) => {
  expect(await project({ 'skillpm.json': text }).fails('INVALID_MANIFEST', 'sync')).toContain(message);
});
