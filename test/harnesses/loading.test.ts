import { describe, expect, test } from 'vitest';
import { AWKWARD_FILES, AWKWARD_SKILLS } from '../support/awkward-skills.js';
import { gitRepo, project, skill, under } from '../support/index.js';
import { AGENTS, standInModel } from './agents.js';
import { real } from './real.js';

const ALL = Object.keys(AGENTS);
const rows = (skills) => skills.map(({ name, description }) => `${name}: ${description}`).sort();

function expected(agent: string, harnesses: string[]) {
  const cut = (text: string) =>
    harnesses.includes('copilot') && text.length > 1024 ? `${text.slice(0, 1023)}…` : text;
  const shown = AWKWARD_SKILLS.filter(({ name }) => agent !== 'qwen' || name !== 'manual');
  return rows(shown.map(({ name, description }) => ({ name, description: cut(description) })));
}

describe.each(ALL)('%s', (agent) => {
  test.each([
    ['for it alone', [agent], ''],
    ['for all seven', ALL, ''],
    ['for the user', ALL, ' -g'],
  ])('loads every awkward skill once and with no complaint, installed %s', async (_, harnesses, scope) => {
    const app = project();
    await app.ok(`add ${gitRepo(AWKWARD_FILES).source} --all --harness ${harnesses}${scope}`);
    const { skills, complaints } = await AGENTS[agent](app);
    expect(rows(skills)).toEqual(expected(agent, harnesses));
    expect(complaints).toEqual([]);
  });

  test('misses some of them when they are only copied', async () => {
    const folder = agent === 'claude' ? '.claude/skills' : '.agents/skills';
    const names = (await AGENTS[agent](project(under(folder, AWKWARD_FILES)))).skills.map(({ name }) => name);
    expect(names).toContain('crlf');
    expect(names).not.toContain('lower-file');
  });
});

test("Codex's model gets the descriptions through AGENTS.md", async () => {
  const app = project();
  await app.ok(
    `add ${gitRepo(skill('a', {}, { description: 'Use for pressed flowers' })).source} --harness codex`,
  );
  expect((await real('codex', app, 'debug prompt-input')).stdout).toContain('**a**: Use for pressed flowers');
});

test("the skills that doctor calls denied are those that OpenCode's model does not get", async () => {
  const model = await standInModel();
  const provider = { npm: '@ai-sdk/openai-compatible', options: { baseURL: model.url }, models: { m: {} } };
  const permission = { skill: { '*': 'allow', 'team-*': 'deny', 'team-open': 'allow' } };
  const app = project({
    'opencode.json': JSON.stringify({ permission, provider: { p: provider }, model: 'p/m' }),
  });
  const names = ['free', 'team-open', 'team-secret'];
  await app.ok(`add ${gitRepo(Object.assign({}, ...names.map((name) => skill(name)))).source} --all`);
  await real('opencode', app, 'run --pure hello');
  expect(names.filter((name) => !model.prompts.join().includes(`<name>${name}</name>`))).toEqual([
    'team-secret',
  ]);
  const { findings } = JSON.parse((await app.run('doctor --json')).stdout);
  expect(findings).toMatchObject([{ id: 'denied', message: 'opencode.json denies team-secret' }]);
});

test('the inline commands that audit reports are those that Claude Code runs', async () => {
  const lines = [
    '!`ran`',
    '`x !`ran` y`',
    '`x` !`ran`',
    '`` x !`ran` y ``',
    '` x !`ran`',
    'x=!`ran`',
    '```!\nran\n```',
  ];
  const commands = [...lines, '```\n!`ran`\n```', '` x\n!`ran`'].map((line, index) =>
    line.replace('ran', `echo case""${index}`),
  );
  const app = project(
    skill('probe', {}, { more: 'allowed-tools: Bash(echo:*)', body: commands.join('\n\n') }),
  );
  await app.ok('add ./probe --harness claude');
  const model = await standInModel();
  await real('claude', app, '-p /probe', {
    env: { ANTHROPIC_API_KEY: 'none', ANTHROPIC_BASE_URL: model.url },
  });
  const ran = new Set(model.prompts.join().match(/\bcase\d/g));
  const [{ findings }] = (await app.json('audit')).skills;
  const reported = findings
    .filter(({ rule }) => rule === 'inline-command')
    .map(({ detail }) => detail.replace(/echo |"/g, ''));
  expect(reported).toEqual([...ran]);
  expect(reported).toHaveLength(6);
});
