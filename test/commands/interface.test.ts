import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import {
  claudeProject,
  CLI,
  folder,
  gitRepo,
  isWindows,
  project,
  skill,
  skillText,
  world,
} from '../support/index.js';

test('a mistyped command, harness or skill gets a suggestion', async () => {
  const { source } = gitRepo({ ...skill('review'), ...skill('deploy') });
  const app = claudeProject();
  expect(await app.fails('USAGE', 'snyc')).toContain('Did you mean sync?');
  expect(await app.fails('UNKNOWN_HARNESS', 'list --harness gemeni')).toContain('Did you mean gemini?');
  expect(await app.fails('SKILL_NOT_FOUND', `add ${source} -s reveiw`)).toContain('Did you mean review?');
  await app.ok(`add ${source} -s review`);
  expect(await app.fails('UNKNOWN_SKILL', 'remove revew')).toContain('Did you mean review?');
  expect(await app.fails('UNKNOWN_SKILL', 'remove rev')).toContain('Did you mean review?');
});

test('with --json a failure is one object on stdout', async () => {
  for (const [command, code, status] of [
    ['sync', 'NO_MANIFEST', 1],
    ['sync --nope', 'USAGE', 2],
  ]) {
    const result = await project().run(`${command} --json`);
    expect(JSON.parse(result.stdout)).toEqual({
      error: { code, message: expect.any(String), hint: expect.any(String) },
    });
    expect(result.status).toBe(status);
    expect(result.stderr).not.toContain('    at ');
  }
});

test('an error counts the rest of a long list of choices, and --json has them all', async () => {
  const { source } = gitRepo(Object.assign({}, ...Array.from({ length: 40 }, (_, at) => skill(`s${at}`))));
  const app = claudeProject();
  for (const [flags, code] of [
    ['', 'CHOICE_REQUIRED'],
    [' -s other', 'SKILL_NOT_FOUND'],
  ]) {
    const { stdout, stderr } = await app.run(`add ${source} --json${flags}`);
    const { error } = JSON.parse(stdout);
    expect([error.code, error.choices.length]).toEqual([code, 40]);
    expect(error.choices).toContainEqual({ name: 's39', path: 's39' });
    expect(stderr).toMatch(/and \d+ more/);
    expect(stderr.split('\n').length).toBeLessThan(24);
  }
});

test('--quiet prints nothing on success, and --verbose the stack of a failure', async () => {
  const app = project();
  expect((await app.run('sync --verbose')).stderr).toContain('    at ');
  expect(await app.ok(`add ${gitRepo(skill('a')).source} -q`)).toMatchObject({ stdout: '', stderr: '' });
});

test('control characters in a skill never reach the terminal or AGENTS.md', async () => {
  const { source } = gitRepo(skill('a', {}, { description: '"red \\e[31m bell \\a \\x9b"' }));
  const app = project();
  await app.ok(`add ${source}`);
  for (const text of [
    (await app.ok(`add ${source} --list`)).stdout,
    (await app.ok('list --json')).stdout,
    app.read('AGENTS.md'),
  ]) {
    expect(text).toContain('bell');
    expect(text).not.toMatch(/[^\P{Cc}\n]/u);
  }
});

test('NO_COLOR goes before FORCE_COLOR', async () => {
  const app = project();
  expect((await app.run('sync', { FORCE_COLOR: '1' })).stderr).toContain('\x1b[');
  expect((await app.run('sync', { FORCE_COLOR: '1', NO_COLOR: '1' })).stderr).not.toContain('\x1b[');
});

test('output that is redirected has no colour, in CI too', async () => {
  const app = claudeProject();
  for (const command of [`add ${gitRepo(skill('a')).source} --verbose`, 'list', '--help', 'remove b']) {
    const { stdout, stderr } = await app.run(command, { CI: 'true', TERM: 'xterm-256color' });
    expect(stdout + stderr).toMatch(/^[^\p{Cc}]+(\n[^\p{Cc}]*)+$/u);
  }
});

test.skipIf(isWindows)('Tab in bash offers plain names, and runs nothing that a project holds', async () => {
  const app = claudeProject();
  await app.ok(`add ${gitRepo(skill('a')).source}`);
  // A clone can bring a state file, which makes these folders left-over skills.
  for (const [index, name] of ['$(touch ran)', '`touch ran`', 'b; touch ran', '*', '--force'].entries()) {
    const path = `.claude/skills/left-${index}`;
    app.write({ [`${path}/SKILL.md`]: skillText(JSON.stringify(name), { description: 'd' }) });
    app.editJson('.skillpm/state.json', ({ folders }) => (folders[path] = folders['.claude/skills/a']));
  }
  expect((await app.ok('list')).stdout).toContain('$(touch ran)');
  const script = [
    'skillpm() { "$NODE" "$CLI" "$@"; }',
    (await app.ok('completion bash')).stdout,
    'COMP_WORDS=(skillpm remove ""); COMP_CWORD=2; _skillpm; echo "${COMPREPLY[@]}"',
    'COMP_WORDS=(skillpm rem); COMP_CWORD=1; _skillpm; echo "${COMPREPLY[@]}"',
  ].join('\n');
  const env = { ...world().env, NODE: process.execPath, CLI };
  expect(execFileSync('bash', ['-c', script], { cwd: app.dir, env, encoding: 'utf8' })).toBe('a\nremove\n');
  expect(app.has('ran')).toBe(false);
});

test('the library does what the commands do, and throws coded errors', async () => {
  const { add, list, remove, SkillpmError } = await import('../../dist/index.js');
  const options = { cwd: project().dir, env: world().env };
  const report = await add({ ...options, source: gitRepo(skill('a')).source, harnesses: ['claude'] });
  expect(report.skills).toMatchObject([{ name: 'a', change: 'added', paths: ['.claude/skills/a'] }]);
  expect((await list(options)).skills).toMatchObject([{ name: 'a', status: 'ok' }]);
  const error = await remove({ ...options, names: ['b'] }).catch((thrown) => thrown);
  expect([error instanceof SkillpmError, error.code]).toEqual([true, 'UNKNOWN_SKILL']);
});

test.each([
  ['none was kept for this Node', () => null],
  ['what was kept is damaged', () => 'not bytecode'],
])('it works without bytecode, when %s', async (_, replacement) => {
  const copy = folder();
  cpSync(dirname(CLI), copy.dir, { recursive: true });
  const kept = Object.keys(copy.tree()).filter((path) => path.startsWith('bytecode/'));
  expect(kept).not.toEqual([]);
  copy.write(Object.fromEntries(kept.map((path) => [path, replacement()])));
  const app = claudeProject();
  const args = [copy.path('skillpm.cjs'), 'add', gitRepo(skill('a')).source];
  execFileSync(process.execPath, args, { cwd: app.dir, env: world().env });
  expect(app.names('.claude/skills')).toEqual(['a']);
});

test('install names a misplaced flag as it is typed', async () => {
  expect(await claudeProject().fails('USAGE', 'install --full-depth')).toContain('--full-depth does not go');
});
