import { expect, test } from 'vitest';
import { claudeProject, gitRepo, home, project, skill, skillText, world } from '../support/index.js';
import { NAMES, OFF_SWITCHES, switchedOff } from '../support/off-switches.js';

async function diagnose(arrange, files = skill('a')) {
  const app = project();
  await app.ok(`add ${gitRepo(files).source} --all`);
  home().write({ '.gemini/trustedFolders.json': JSON.stringify({ [world().root]: 'TRUST_FOLDER' }) });
  arrange(app);
  const { status, stdout } = await app.run('doctor --json');
  return { status, ...JSON.parse(stdout) };
}

test('a sound project has no findings, and a bar for each budget', async () => {
  expect(await diagnose(() => {})).toMatchObject({
    status: 0,
    findings: [],
    budgets: [{ harness: 'claude', used: 14, budget: 30_000 }, { harness: 'codex' }],
  });
});

test.each([
  ['drift', 1, [], (app) => app.write({ '.claude/skills/a': null })],
  ['drift', 0, [], (app) => app.write({ '.claude/skills/a/notes.md': '' })],
  [
    'shadowed',
    1,
    ['claude', 'opencode'],
    () => home().write(skill('.claude/skills/a', {}, { body: 'Other.' })),
  ],
  ['duplicate', 0, ['gemini'], (app) => app.write(skill('.gemini/skills/a'))],
  [
    'unloadable',
    1,
    ['codex'],
    (app) => app.write({ '.agents/skills/b/SKILL.md': `\ufeff${skillText('b')}` }),
  ],
  ['unloadable', 1, ['gemini'], (app) => app.write({ '.gemini/skills/b/skill.md': skillText('b') })],
  ['agents-md', 0, ['codex'], (app) => app.write({ 'AGENTS.override.md': '' })],
  [
    'agents-md',
    0,
    ['codex'],
    (app) => app.write({ 'AGENTS.md': `${'x'.repeat(33_000)}\n${app.read('AGENTS.md')}` }),
  ],
  ['agents-md', 0, ['codex'], (app) => app.write({ 'AGENTS.md': null })],
  ['ignored', 0, ['gemini', 'agents'], (app) => app.write({ '.geminiignore': null })],
  ['ignored', 0, ['gemini', 'agents'], (app) => app.append('.gitignore', '.agents/\n')],
  [
    'denied',
    1,
    ['opencode'],
    (app) =>
      app.write({ 'opencode.jsonc': '{ "permission": { "skill": { "*": "allow", "a*": "deny" } } } // why' }),
  ],
  [
    'disabled',
    1,
    ['gemini'],
    (app) => app.write({ '.gemini/settings.json': '{ "skills": { "disabled": ["a"] } }' }),
  ],
  ['untrusted', 0, ['gemini'], () => home().write({ '.gemini': null })],
  [
    'untrusted',
    1,
    ['gemini'],
    (app) => home().editJson('.gemini/trustedFolders.json', (rules) => (rules[app.dir] = 'DO_NOT_TRUST')),
  ],
])('it finds %s (case %#), with a fix', async (id, status, harnesses, arrange) => {
  expect(await diagnose(arrange)).toMatchObject({
    status,
    findings: [{ id, harnesses, fix: expect.stringMatching(/\w/) }],
  });
});

test('it finds a nested SKILL.md and an overdrawn budget', async () => {
  const { findings } = await diagnose(
    () => {},
    skill('a', skill('inner'), { description: 'x'.repeat(22_000) }),
  );
  expect(findings).toMatchObject([
    { id: 'nested', harnesses: ['opencode'], message: expect.stringContaining('.opencode/skills/a/inner') },
    { id: 'nested', harnesses: ['opencode', 'codex'], message: expect.stringContaining('.agents/skills/a') },
    { id: 'nested', harnesses: ['opencode'], message: expect.stringContaining('.claude/skills/a/inner') },
    { id: 'budget', harnesses: ['codex'] },
  ]);
});

test.each([
  ['is out of date', (text) => text.replace('Helps with a.', 'Old.')],
  ['should have one', (text) => text.replace('<!-- skillpm:end -->', '')],
])('an AGENTS.md that %s is found', async (words, edit) => {
  const { findings } = await diagnose((app) => app.write({ 'AGENTS.md': edit(app.read('AGENTS.md')) }));
  expect(findings).toMatchObject([{ id: 'agents-md', message: expect.stringContaining(words) }]);
});

// test/harnesses checks the same cases against the real agents.
test.each(OFF_SWITCHES)('it names $setting, and the skills that it keeps from $agent', async (offSwitch) => {
  const { agent, setting, off, env } = offSwitch;
  const app = await switchedOff(offSwitch);
  const { status, stdout } = await app.run(`doctor --json --harness ${agent}`, {
    GEMINI_CLI_TRUST_WORKSPACE: 'true',
    ...env,
  });
  const messages = JSON.parse(stdout).findings.map(({ message }) => message);
  const named = NAMES.filter((name) => new RegExp(` (${name}|all skills)\\b`).test(messages.join()));
  expect([status, named.join(' ')]).toEqual([1, off]);
  expect(messages.filter((message) => !message.includes(setting))).toEqual([]);
});

test('a switch that only hides a second copy is no problem', async () => {
  const app = await switchedOff({ installFor: 'claude,opencode' });
  expect((await app.json('doctor', { OPENCODE_DISABLE_CLAUDE_CODE: '1' })).findings).toEqual([]);
});

test('a link to a file that the skill lacks gets no advice to update, which would change nothing', async () => {
  const { findings } = await diagnose(
    () => {},
    skill('a', {}, { body: 'Read [this](references/gone.md).\n' }),
  );
  expect(findings).toMatchObject([{ id: 'path', fix: expect.stringContaining('Tell its author') }]);
});

test('a live link whose folder is gone gets no advice to sync, which would fail', async () => {
  const app = project(skill('a'));
  await app.ok('add ./a --harness claude');
  expect((await app.write({ a: null }).run('doctor')).stdout).toContain('run `skillpm remove a`');
  await app.ok('remove a');
  await app.ok('doctor');
});

test('a sibling that you disabled for yourself is enabled in the same way', async () => {
  const { source } = gitRepo({ ...skill('a', {}, { body: 'See [b](../b/SKILL.md).\n' }), ...skill('b') });
  const app = claudeProject();
  await app.ok(`add ${source} --all`);
  await app.ok('disable b --personal');
  expect((await app.run('doctor')).stdout).toContain('`skillpm enable b --personal`');
});
