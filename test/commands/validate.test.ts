import { validate as reference } from 'skills-ref';
import { expect, test } from 'vitest';
import { AWKWARD_FILES } from '../support/awkward-skills.js';
import { folder, skill, skillText } from '../support/index.js';

async function validate(work, flags = '') {
  const { status, stdout } = await work.run(`validate --json${flags}`);
  return { status, skills: Object.fromEntries(JSON.parse(stdout).skills.map((each) => [each.path, each])) };
}

test('init makes a skill that passes strictly, and never overwrites one', async () => {
  const work = folder({ '123/evals/triggers.json': '[]' });
  expect((await work.ok(['init', 'skills/notes', '--description', 'Use when: asked'])).stdout).toContain(
    'skills/notes/SKILL.md, skills/notes/evals/triggers.json, skills/notes/evals/evals.json',
  );
  expect((await work.json('init 123')).files).toEqual(['SKILL.md', 'evals/evals.json']);
  expect(work.read('123/evals/triggers.json')).toBe('[]');
  expect((await work.ok('validate --strict')).stdout.match(/^\S+(?= note: .*\[starter\])/gm)).toEqual([
    '123/SKILL.md:3:',
    '123/evals/evals.json:6:',
    'skills/notes/evals/evals.json:6:',
    'skills/notes/evals/triggers.json:3:',
  ]);
  expect(await reference(work.path('skills/notes'))).toEqual([]);
  await work.fails('NAME_TAKEN', 'init skills/notes');
  await work.fails('USAGE', 'init My_Skill');

  const { stdout, stderr } = await work.write({ 'My_Skill/README.md': '' }).ok('-C My_Skill init');
  expect(stderr).toContain('called my-skill, and validate fails until its folder, My_Skill, is too');
  expect(stdout).not.toContain('skillpm add');
});

test('it agrees with the reference validator, but for the differences that the manual lists', async () => {
  const work = folder({
    ...AWKWARD_FILES,
    ...Object.assign({}, ...['-a', 'a--b', 'größe', '技能', 'n'.repeat(64)].map((name) => skill(name))),
    ...skill('wide', {}, { more: `compatibility: ${'x'.repeat(501)}` }),
    ...skill('listed', {}, { more: 'compatibility: [a]' }),
    ...skill(
      'full',
      {},
      { description: 'x'.repeat(1024), more: 'license: MIT\ncompatibility: git\nmetadata:\n  a: b' },
    ),
    'bare/SKILL.md': '# Title',
    'open/SKILL.md': '---\nname: open',
    'mute/SKILL.md': '---\nname: mute\n---\n',
  });
  const [stricter, laxer] = [[], []];
  for (const [path, { problems }] of Object.entries((await validate(work)).skills)) {
    const [ours, theirs] = [
      problems.some(({ level }) => level === 'error'),
      (await reference(work.path(path))).length > 0,
    ];
    if (ours !== theirs) (ours ? stricter : laxer).push(path);
  }
  expect({ stricter, laxer }).toEqual({
    stricter: ['latin-1', 'lower-file', 'stray-byte'],
    laxer: ['camel-tools', 'manual', 'one-hint'],
  });
});

test('it names the harnesses that would skip a file, and --fix mends that', async () => {
  const work = folder(AWKWARD_FILES);
  const { skills } = await validate(work);
  expect(['bom', 'colon', 'long', 'crlf'].map((name) => skills[name].skippedBy)).toEqual([
    ['codex', 'pi'],
    ['copilot', 'vibe', 'pi'],
    ['copilot', 'vibe'],
    [],
  ]);
  const before = work.tree();
  await validate(work, ' --fix --dry-run');
  expect(work.tree()).toEqual(before);
  await validate(work, ' --fix');
  expect(
    Object.values((await validate(work)).skills)
      .filter(({ skippedBy }) => skippedBy.length > 0)
      .map(({ path }) => path),
  ).toEqual(['long']);
});

test('warnings have a file and a line, and fail only --strict', async () => {
  const body = `[ok](ref/a%20b.md#top) [web](https://example.com) \`[code](x.md)\`\n[gone](gone.md)\n[out](../b/SKILL.md)\nSee /Users/me/notes\n${'A line of some length, said over and over.\n'.repeat(500)}`;
  const work = folder(
    skill(
      'a',
      { 'ref/a b.md': '', 'evals/evals.json': '{ "skill_name": "a", "evals": [{ "id": 1 }] }' },
      { body, more: 'context: fork' },
    ),
  );
  expect((await work.ok('validate a/SKILL.md')).stdout.match(/^\S+ \w+|\[[\w-]+\]$/gm).join(' ')).toBe(
    'a/SKILL.md:4: note [extension] a/SKILL.md:501: warning [length] a/SKILL.md:1: warning [tokens] a/SKILL.md:9: warning [absolute-path] a/evals/evals.json:1: warning [evals] a/SKILL.md:7: warning [link] a/SKILL.md:8: warning [link] Checked 1',
  );
  expect((await work.run('validate a --strict')).status).toBe(1);
});

test('the common dialects of evals pass, and a fault in one is named with its line', async () => {
  const question = { id: 'q', question: 'Why?', expected_skill: null, ground_truth: null };
  const evals = (name: string, json: unknown, more = {}) =>
    skill(name, { 'evals/evals.json': JSON.stringify(json, null, 1), 'evals/files/x.csv': '', ...more });
  const work = folder({
    ...evals('spec', { skill_name: 'spec', evals: [{ id: 1, prompt: 'Go', files: ['./evals/files'] }] }),
    ...evals('list', [{ ...question, expected_behavior: ['Says why'], files: ['files/x.csv'] }]),
    ...evals('cases', { skill: 'cases', cases: [{ ...question, assertions: [{ text: 'Says why' }] }] }),
    ...evals('single', question, { 'evals/triggers.json': '\ufeff[{"query":"Hi","should_trigger":false}]' }),
    ...evals('shapeless', { tests: 1 }, { 'evals/triggers.json': '[\n{"query":"Hi"}\n{' }),
    ...evals(
      'faulty',
      { skill: 'other', cases: [question, { id: 'q', files: [] }, { id: 7, prompt: 'Go', assertions: [1] }] },
      { 'evals/triggers.json': '[\n{"query":"Hi","should_trigger":"yes"},\n"Ho"]' },
    ),
    ...evals('spelled', [{ prompt: 'Go', assertion: ['a'], shouldTrigger: true, notes: '' }], {
      'evals/triggers.json': '[ // Mine\r\n{"query":"Hi","should_trigger":true},\r\n]',
    }),
    ...evals('typed', [], {
      'evals/evals.json': Buffer.from('[\n{"prompt":"\xcf\xf0\xe8\xe2\xe5\xf2"}]', 'latin1'),
      'evals/triggers.json': '[\n\n{"query":"Hi","should_trigger":True}]',
    }),
    ...evals('inputs', [{ prompt: 'Go', files: ['../x', 'evals'] }]),
  });
  expect((await work.ok('validate')).stdout.replaceAll(/ warning:| \[evals\]/g, '').split('\n')).toEqual([
    'faulty/evals/evals.json:2: skill is other, and the skill is faulty',
    'faulty/evals/evals.json:15: test 3: assertions.0: an assertion is a text, or an object with "text"',
    'faulty/evals/evals.json:5: the id q is used twice',
    'faulty/evals/evals.json:5: case q has no prompt',
    'faulty/evals/triggers.json:2: test 1: should_trigger should be boolean, not "yes"',
    'faulty/evals/triggers.json:3: test 2 should be an object',
    'inputs/evals/evals.json:5: ../x is not in the skill',
    'inputs/evals/evals.json:6: evals would show the agent the expected answers',
    'shapeless/evals/evals.json:1: it should be a list of tests, or have one under "evals"',
    'shapeless/evals/triggers.json:3: it is not valid JSON',
    'spelled/evals/evals.json:4: case 1: assertion should be spelled assertions',
    'spelled/evals/evals.json:7: case 1: shouldTrigger should be spelled should_trigger',
    'spelled/evals/triggers.json:1: it has a comment or a trailing comma, which other tools refuse',
    'typed/evals/evals.json:2: its encoding is unknown. Save it as UTF-8.',
    'typed/evals/triggers.json:3: it is not valid JSON',
    'Checked 9 skills: 0 errors, 15 warnings.',
    '',
  ]);
});

test.each(['rm -rf x', 'python -c x', 'python ../x.py', 'python x.py; ls', 'python gone.py'])(
  'entry: %s is an error',
  async (entry) => {
    const { status, skills } = await validate(
      folder({ 'a/SKILL.md': skillText('a', { more: `entry: ${entry}` }), 'a/x.py': '' }),
    );
    expect([status, skills.a.problems[0]]).toMatchObject([1, { rule: 'entry', line: 4 }]);
  },
);

test('tests are checked as `test` reads them: also when they are ignored, and under the name that the skill states', async () => {
  const work = folder({
    ...skill('a', { '.gitignore': 'evals/\n', 'evals/evals.json': '{', 'evals/out.md': '/home/me/x' }),
    'My Skill/SKILL.md': skillText('my-skill'),
    'My Skill/evals/evals.json': '{ "skill_name": "my-skill", "evals": [] }',
  });
  const { skills } = await validate(work);
  expect(skills.a.problems).toMatchObject([{ file: 'evals/evals.json', message: 'it is not valid JSON' }]);
  expect(skills['My Skill'].problems).toMatchObject([{ rule: 'name-folder' }]);
});

test("a skill's dependencies are checked, and a link to one is no fault", async () => {
  const requiring = (source: string) => `{ "skills": {\n"b": { "source": "${source}" } } }`;
  const work = folder({
    ...skill('b'),
    ...skill('broken', { 'skillpm.json': '{\n"skills": {' }),
    ...skill('local', { 'skillpm.json': requiring('../b') }),
    ...skill('npm-like', { 'skillpm.json': '{ "dependencies": { "b": "acme/b" } }' }),
    ...skill('secret', { 'skillpm.json': requiring('https://me:token@example.com/b.zip') }),
    ...skill('sound', { 'skillpm.json': requiring('acme/b') }, { body: 'See [b](../b/SKILL.md).\n' }),
    ...skill('typo', { 'skillpm.json': requiring('acme/b') }, { body: 'See [b](../b/gone.md).\n' }),
  });
  const { status, skills } = await validate(work);
  expect(status).toBe(1);
  expect(skills.broken.problems).toMatchObject([{ level: 'error', file: 'skillpm.json', line: 2 }]);
  expect(skills.local.problems).toMatchObject([{ level: 'warning', rule: 'dependencies', line: 2 }]);
  expect(skills['npm-like'].problems).toMatchObject([{ message: expect.stringContaining('is ignored') }]);
  expect(skills.secret.problems).toMatchObject([{ message: expect.stringContaining('has credentials') }]);
  expect(skills.sound.problems).toEqual([]);
  expect(skills.typo.problems).toMatchObject([{ message: 'the link to ../b/gone.md leads to no file' }]);
});
