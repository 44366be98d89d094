import { readdirSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { findCommand } from '../../src/system/commands.js';
import { processIdentity } from '../../src/system/processes.js';
import { folder, gitRepo, home, isWindows, project, skill, skillText, world } from '../support/index.js';
import { standInAgents } from '../support/stand-in-agents.js';
import { hasTerminal, KEYS, onTerminal } from '../support/terminal.js';

const ALL = ['claude', 'codex', 'gemini', 'opencode'];

const triggers = (queries: Record<string, boolean>) => ({
  'evals/triggers.json': JSON.stringify(
    Object.entries(queries).map(([query, should]) => ({ query, should_trigger: should })),
  ),
});
const evals = (...cases: object[]) => ({ 'evals/evals.json': JSON.stringify(cases) });

test('trigger tests give a table of queries by agents, each run in a new project without the tests', async () => {
  const hostile = '--yolo "$(touch x)" <b> & %PATH%\nUSE it \u0007 codex-other, then LINGER';
  const app = project(
    skill('pdf', { 'a.md': '', ...triggers({ [hostile]: true, 'OTHER, or gemini-use': false }) }),
  );
  const agents = standInAgents(...ALL);
  const { status, stdout, stderr } = await app.run(
    'test pdf -y --runs 1 --junit out/junit.xml --model codex=o9',
    {
      ...agents.env,
      GIT_DIR: app.path('.git'),
    },
  );
  expect(stderr).toContain('Testing pdf in claude, codex, gemini and opencode takes 8 runs');
  expect(stderr).toContain('[8/8]');
  expect(stdout).toMatch(
    /EXPECTED +CLAUDE +CODEX +GEMINI +OPENCODE +QUERY\ntrigger +1\/1 +1\/1 +1\/1 +1\/1 +--yolo/,
  );
  expect(stdout).toMatch(
    /no trigger +0\/1 +0\/1 +1\/1 failed +0\/1 +OTHER.*\n\n7 passed, 1 failed, 0 errors/,
  );
  expect(status).toBe(1);

  const starts = agents.starts();
  expect(new Set(starts.map(({ cwd }) => cwd)).size).toBe(8);
  expect(
    starts
      .filter(({ prompt }) => prompt === hostile)
      .map(({ agent }) => agent)
      .sort(),
  ).toEqual(ALL);
  for (const { agent, args, cwd, PWD, GIT_DIR, files } of starts) {
    expect(args.join(' ')).not.toMatch(/yolo|USE|OTHER|danger|bypass|auto/);
    expect(args.join(' ').includes('--model o9')).toBe(agent === 'codex');
    expect([PWD, GIT_DIR]).toEqual([cwd, undefined]);
    const skills = `.${agent === 'codex' ? 'agents' : agent}/skills`;
    expect(files.filter((file) => file !== 'AGENTS.md')).toEqual([
      `${skills}/pdf/SKILL.md`,
      `${skills}/pdf/a.md`,
    ]);
  }
  expect(readdirSync(agents.temporary.dir)).toEqual([]);

  const junit = app.read('out/junit.xml');
  expect(junit).toMatch(/<testsuites name="pdf" tests="8" failures="1" errors="0"/);
  expect(junit).toContain(
    'name="triggers: --yolo &#34;$(touch x)&#34; &#60;b&#62; &#38; %PATH%&#10;USE it \\u{7} ',
  );
  expect(junit).toContain('<failure message="It triggered in 1 of 1 runs.">');
});

test('evals run with and without the skill, and the results are model-graded and stay out of the skill', async () => {
  const app = project({
    'SKILL.md': skillText('pdf'),
    'evals/files/in.csv': 'a,b',
    ...evals(
      {
        id: '../one',
        prompt: 'USE evals/files/in.csv.',
        files: ['evals/files/in.csv'],
        assertions: ['page numbers', 'a table'],
      },
      { question: 'Anything', ground_truth: 'a chart' },
      { prompt: 'Nothing is expected' },
    ),
  });
  const agents = standInAgents('claude', 'gemini');
  const packed = await app.json('pack . --dry-run');
  const { status, stdout } = await app.run('test -y --json --harness claude --grader gemini', agents.env);
  const result = JSON.parse(stdout);
  expect(status).toBe(1);
  expect(result).toMatchObject({
    ok: false,
    plan: { grader: 'gemini', runs: { triggers: 0, evals: 4, grading: 4, total: 8 } },
    evals: [
      {
        id: '../one',
        status: 'passed',
        grading: 'model-graded',
        withSkill: { passRate: 1, runs: [{ triggered: true }] },
        withoutSkill: { passRate: 0 },
      },
      {
        id: 2,
        status: 'failed',
        withSkill: { runs: [{ assertions: [{ text: 'a chart', passed: false }] }] },
      },
    ],
    warnings: ['left out the eval 3, which has no assertions and no expected output'],
  });
  const starts = agents.starts();
  const tested = starts.filter(({ agent }) => agent === 'claude');
  expect([starts.length, tested.length]).toEqual([8, 4]);
  expect(JSON.stringify(tested)).not.toMatch(/page numbers|a chart|evals\b/);
  expect(
    tested.filter(({ prompt }) => prompt.startsWith('USE')).map(({ prompt, files }) => [prompt, files]),
  ).toEqual(
    [['.claude/skills/pdf/SKILL.md', 'inputs/in.csv'], ['inputs/in.csv']].map((files) => [
      'USE inputs/in.csv.\n\nInput files:\n- inputs/in.csv',
      files,
    ]),
  );

  const run = `${result.folder}/claude/eval-1/with_skill/run-1`;
  expect(readdirSync(app.path(`${run}/outputs`))).toEqual(['final-answer.md', 'report.txt']);
  expect(app.readJson(`${run}/timing.json`)).toMatchObject({
    total_tokens: 10,
    duration_ms: expect.any(Number),
  });
  expect(app.readJson(`${run}/grading.json`)).toMatchObject({
    grading: 'model-graded',
    expectations: [{ text: 'page numbers', passed: true, evidence: 'Looked for <page numbers>' }, {}],
    summary: { passed: 2, failed: 0, total: 2, pass_rate: 1 },
  });
  expect(app.readJson(`${result.folder}/claude/benchmark.json`)).toMatchObject({
    metadata: { skill_name: 'pdf', grading: 'model-graded', evals_run: ['../one', 2] },
    run_summary: {
      with_skill: { pass_rate: { mean: 0.5, stddev: 0.7071, min: 0, max: 1 } },
      without_skill: { pass_rate: { mean: 0 } },
      delta: { pass_rate: '+0.50', tokens: '+0' },
    },
  });
  expect(await app.json('pack . --dry-run')).toEqual(packed);
  expect(app.git('status', '--porcelain')).not.toContain('.skillpm');
  expect(await app.fails('USAGE', 'test -y --junit junit.xml', agents.env)).toContain(
    'would become part of the skill',
  );
});

test('an eval that passes without the skill being used says so, unless it is meant to', async () => {
  const task = { prompt: 'Anything', assertions: ['An answer'] };
  const app = folder(skill('pdf', evals(task, { ...task, should_trigger: false })));
  expect((await app.json('test pdf -y --only evals', standInAgents('claude').env)).warnings).toEqual([
    'eval 1 passed in Claude Code without using pdf, so it does not show that the skill helps',
  ]);
});

test.each([
  [
    'LOGGED-OUT',
    ['Not logged in', '401 Unauthorized', 'status 41. When using Gemini API', 'API key is missing'],
  ],
  [
    'REFUSED',
    ['authentication failed with status 401', '401 Unauthorized', 'invalid api key', 'invalid api key'],
  ],
  ['USE BROKEN', ALL.map(() => 'It could not load pdf: no ripgrep')],
  [
    'claude-crash codex-crash SILENT',
    [
      isWindows ? 'status' : 'SIGKILL',
      isWindows ? 'status' : 'SIGKILL',
      'without finishing',
      'without finishing',
    ],
  ],
])('an agent that fails is an error, and never a verdict: %s', async (query, causes) => {
  const app = folder(skill('pdf', triggers({ [query]: false })));
  const { status, stdout } = await app.run(
    'test pdf -y --runs 1 --json --junit j.xml',
    standInAgents(...ALL).env,
  );
  expect(JSON.parse(stdout).triggers).toMatchObject(
    causes.map((cause) => ({
      status: 'error',
      runs: 0,
      rate: null,
      errors: [expect.stringContaining(cause)],
    })),
  );
  expect(app.read('j.xml')).toContain('tests="4" failures="0" errors="4"');
  expect(status).toBe(1);
});

test.each([
  ['claude', 'go on side by side', 20_000, [1, 1]],
  ['opencode', 'take turns, since they share a database', 1500, [0, 1]],
])('the runs of %s %s', async (agent, _how, patience, met) => {
  const app = folder(skill('pdf', triggers({ [`MEET ${patience} a`]: true, [`MEET ${patience} b`]: true })));
  const { stdout } = await app.run('test pdf -y --json --runs 1 --jobs 2', standInAgents(agent).env);
  expect(JSON.parse(stdout).triggers.map(({ triggered }) => triggered)).toEqual(met);
});

test('an agent that keeps failing or has the skill switched off is left, and a grader without a verdict is an error', async () => {
  const app = folder(
    skill('pdf', evals({ prompt: 'USE MUMBLE codex-refused', should_trigger: true, assertions: ['a', 'b'] })),
  );
  home().write({ '.gemini/settings.json': '{ "skills": { "disabled": ["pdf"] } }' });
  const agents = standInAgents('claude', 'codex', 'gemini');
  const { stdout } = await app.run('test pdf -y --jobs 1', agents.env);
  expect(stdout).toMatch(/trigger +3\/3 +error +error/);
  expect(stdout).toContain('error: claude: As the grader, it did not give 2 verdicts');
  expect(stdout).toContain('error: codex: no more runs were made after 2 errors in a row');
  expect(stdout).toMatch(/error: gemini: skills.disabled in .* disables pdf/);
  expect(stdout).toContain('1 passed, 0 failed, 5 errors.');
  expect(agents.starts().filter(({ agent }) => agent !== 'claude')).toHaveLength(2);
});

test('an installed skill is tested with its edits and dependencies, and a copy elsewhere spoils the baseline', async () => {
  const base = gitRepo(skill('base', evals({ prompt: 'Secret' })), 'base');
  const { source } = gitRepo(
    skill('pdf', {
      'skillpm.json': JSON.stringify({ skills: { base: { source: base.source } } }),
      ...evals({ prompt: 'USE claude-plugin', assertions: ['page numbers'] }),
    }),
  );
  const app = project();
  await app.ok(`add ${source} --harness claude`);
  app.append('.claude/skills/pdf/SKILL.md', 'My edit.\n');
  home().write({ '.agents/skills/renamed/SKILL.md': skillText('pdf') });
  world().configure({ policy: { allow: ['github.com'] } });
  const agents = standInAgents('claude', 'codex');
  const { stdout, stderr } = await app.ok('test pdf -y', agents.env);
  expect(stderr).toMatch(
    /Codex also has pdf for your user, in .*renamed\. A run without the skill is then no baseline[^]*takes 6 runs/,
  );
  expect(stderr).toContain('Claude Code used pdf in a run without it');
  expect(stdout).toMatch(
    /model-graded by claude\n.*\n1 +claude +1\/1 +no baseline +passed\n1 +codex +1\/1 +no baseline +passed/,
  );
  const { files, skill: text } = agents.starts().find(({ agent }) => agent === 'claude');
  expect(files).toEqual(['.claude/skills/base/SKILL.md', '.claude/skills/pdf/SKILL.md']);
  expect(text).toContain('My edit.');
});

test('a folder is tested as its users get it, even if its .gitignore keeps the tests from them', async () => {
  const app = project({
    'common/style.md': 'Style.',
    ...skill('skills/base'),
    ...skill(
      'skills/pdf',
      {
        '.gitignore': 'evals/\n',
        '.env': 'KEY=1',
        'skillpm.json': '{ "skills": { "base": { "source": "../base" } } }',
        ...triggers({ USE: true }),
      },
      { description: 'Use when: asked', body: 'Read [this](../../common/style.md).\n' },
    ),
  });
  const agents = standInAgents('claude');
  await app.ok('test skills/pdf -y --runs 1', agents.env);
  const [{ files, skill: text }] = agents.starts();
  expect(files.map((file) => file.replace(/.*\//, '')).sort()).toEqual([
    '.gitignore',
    'SKILL.md',
    'SKILL.md',
    'style.md',
  ]);
  expect(text).toContain('description: "Use when: asked"');
});

test('nothing is run without consent, past the limit, or on bad input', async () => {
  const app = folder({ ...skill('bare'), ...skill('bad', { 'evals/triggers.json': '[\n{"query":"Hi"}]' }) });
  const { env, starts } = standInAgents('claude', 'codex');
  await app.ok('init pdf');
  expect(await app.ok('test pdf --dry-run', env)).toMatchObject({
    stdout: expect.stringContaining('takes 20 runs'),
    stderr: expect.stringContaining('still has the request from init'),
  });
  const refusals = [
    ['APPROVAL_REQUIRED', 'pdf', '20 runs of your agents, and there is no terminal to ask on'],
    ['LIMIT_EXCEEDED', 'pdf -y --runs 100', '--max-runs 1200'],
    ['OFFLINE', 'pdf -y --offline', 'use the network'],
    ['AGENT_MISSING', 'pdf -y --harness gemini', 'gemini is not on the PATH'],
    ['USAGE', 'pdf -y --harness cursor', 'cannot run Cursor'],
    ['USAGE', 'pdf -y --model claude=--yolo', "not a model's name"],
    ['NO_TESTS', 'bare -y', 'evals/triggers.json'],
    ['INVALID_TESTS', 'bad -y', 'evals/triggers.json:2: test 1: should_trigger is missing'],
    ['CHOICE_REQUIRED', '-y', 'bad, bare, pdf'],
    ['UNKNOWN_SKILL', 'gone -y', 'gone'],
  ];
  for (const [code, words, cause] of refusals)
    expect(await app.fails(code, `test ${words}`, env)).toContain(cause);
  expect(starts()).toEqual([]);
});

test.runIf(hasTerminal)('on a terminal it asks first', async () => {
  const { env, starts } = standInAgents('claude');
  Object.assign(world().env, env, { PATH: `${env.PATH}:${process.env.PATH}` });
  const screen = onTerminal(
    folder(skill('pdf', triggers({ USE: true }))),
    'test pdf --harness claude --runs 1',
  );
  expect(await screen.until('Go ahead?')).toContain('takes 1 run,');
  expect(starts()).toEqual([]);
  expect(await screen.end(`y${KEYS.enter}`)).toContain('1 passed');
});

test.skipIf(isWindows)('Ctrl-C and a timeout leave no process and no temporary folder', async () => {
  const app = folder(skill('pdf', triggers({ HANG: false })));
  const { env, starts, temporary } = standInAgents('claude', 'codex');
  const { child, ended } = app.start('test pdf -y', env);
  await vi.waitFor(() => expect(starts()).toHaveLength(2), { timeout: 60_000 });
  child.kill('SIGINT');
  expect((await ended).stderr).toContain('[CANCELLED]');
  const { stdout } = await app.run('test pdf -y --harness claude --runs 1 --timeout 1', env);
  expect(stdout).toMatch(/error: claude: It timed out after 1 s.*\n.*raise --timeout/);
  const pids = starts().flatMap(({ pid, commandPid }) => [pid, commandPid]);
  await vi.waitFor(() => expect(pids.filter(processIdentity)).toEqual([]), { timeout: 10_000 });
  expect(readdirSync(temporary.dir)).toEqual([]);
});

test('on Windows, a .cmd shim is read for its target, and never run', () => {
  const bin = folder({
    'npm.cmd':
      'IF EXIST "%dp0%\\node.exe" (\r\n)\r\nendLocal & "%_prog%"  "%dp0%\\node_modules\\a\\cli.js" %*\r\n',
    'pnpm.cmd': '@"%~dp0\\node.exe"  "%~dp0\\node_modules\\a\\cli.js" %*\r\n',
    'yarn.cmd': '@"%~dp0\\node_modules\\native.cmd"   %*\r\n',
    'node_modules/native.cmd': '"%dp0%\\a\\a.exe"   %*\r\n',
    'custom.cmd': 'call elsewhere %*\r\n',
    'node_modules/a/cli.js': '',
    'node_modules/a/a.exe': '',
  });
  const script = { program: process.execPath, args: [bin.path('node_modules/a/cli.js')] };
  expect(
    ['npm', 'pnpm', 'yarn', 'custom'].map((name) => findCommand(name, { PATH: bin.dir }, 'win32')),
  ).toEqual([script, script, { program: bin.path('node_modules/a/a.exe'), args: [] }, undefined]);
});
