import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import {
  claudeProject,
  CLI,
  Folder,
  folder,
  gitRepo,
  isWindows,
  project,
  skill,
  world,
} from '../support/index.js';

test('disable keeps the pin, and enable installs it again', async () => {
  const repo = gitRepo(skill('a'));
  const app = project();
  await app.ok(`add ${repo.source}`);
  const [before, lock] = [app.tree(), app.lock];
  await app.ok('disable a');
  expect([app.names('.claude/skills'), app.has('AGENTS.md'), app.lock]).toEqual([[], false, lock]);
  repo.commit({ 'a/new.md': '' });
  await app.ok('enable a');
  expect(app.tree()).toEqual(before);
});

test('harnesses are listed, added and removed', async () => {
  const app = claudeProject();
  await app.ok(`add ${gitRepo(skill('a')).source}`);
  await app.ok('harness add github-copilot,windsurf');
  expect([app.names('.github/skills'), app.names('.windsurf/skills')]).toEqual([['a'], ['a']]);
  const { harnesses } = await app.json('harness list');
  expect(harnesses.filter(({ chosen }) => chosen).map(({ id }) => id)).toEqual([
    'claude',
    'copilot',
    'windsurf',
  ]);
  expect((await app.ok('harness remove copilot windsurf')).stdout).toContain(
    'GitHub Copilot still sees a through .claude/skills',
  );
  expect(app.names('.github/skills')).toEqual([]);
  await app.fails('USAGE', 'harness remove claude');
});

test('info describes a skill before and after it is installed', async () => {
  const { source } = gitRepo(
    skill(
      'a',
      { 'x.sh': { executable: 'x' } },
      { more: 'license: MIT\nversion: 2.0.1', body: 'x'.repeat(399) },
    ),
  );
  const app = claudeProject();
  const facts = {
    name: 'a',
    source,
    version: '2.0.1',
    license: 'MIT',
    tokens: { instructions: 100 },
    files: [{ path: 'SKILL.md' }, { path: 'x.sh', size: 1 }],
  };
  expect((await app.json(`info ${source}`)).skills).toMatchObject([{ ...facts, installed: null }]);
  await app.ok(`add ${source}`);
  world().emptyCache();
  expect((await app.json('info a --offline')).skills).toMatchObject([
    { ...facts, installed: { paths: ['.claude/skills/a'] } },
  ]);
});

test('the cache is verified, pruned to what projects use, and cleaned of nothing but its own', async () => {
  const { source } = gitRepo({ ...skill('a'), ...skill('b'), ...skill('c') });
  const [app, other, cache] = [claudeProject(), claudeProject(), new Folder(world().cache)];
  await app.ok(`add ${source} -s a b`);
  await other.ok(`add ${source} -s c`);
  await app.ok('remove b');
  expect((await app.ok('cache dir')).stdout.trim()).toBe(cache.dir);
  expect(await app.json('cache prune')).toMatchObject({ files: 2 });
  await other.write({ '.claude': null }).ok('sync --offline');

  expect(await app.json('cache verify')).toMatchObject({ checked: 4, damaged: [] });
  cache.write({ [`files/${Object.keys(cache.tree('files'))[0]}`]: 'damaged', 'files/mine.txt': 'mine' });
  expect((await app.run('cache verify')).status).toBe(1);
  await app.ok('cache clean');
  expect(cache.tree()).toEqual({ 'files/mine.txt': 'mine' });
});

const DRIVERS = {
  bash: (line: string) =>
    `eval "$(skillpm completion bash)"; COMP_WORDS=(skillpm ${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _skillpm; echo "\${COMPREPLY[@]}"`,
  fish: (line: string) => `skillpm completion fish | source; complete -C 'skillpm ${line}'`,
  zsh: (line: string) =>
    `compdef() { :; }; compadd() { print -l -- \${(M)found:#$words[-1]*}; }; eval "$(skillpm completion zsh)"; words=(skillpm ${line}); CURRENT=$#words; _skillpm`,
};

test.each(Object.keys(DRIVERS).filter((shell) => !isWindows && !spawnSync(shell, ['--version']).error))(
  '%s completes commands, flags, harnesses and installed names',
  async (shell) => {
    const app = claudeProject();
    await app.ok(`add ${gitRepo(skill('review')).source}`);
    const bin = folder({ skillpm: { executable: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` } });
    const env = { ...world().env, PATH: bin.dir + delimiter + process.env.PATH };
    const complete = (line: string) =>
      spawnSync(shell, ['-c', DRIVERS[shell](line)], { cwd: app.dir, env, encoding: 'utf8' }).stdout.trim();
    expect(['outd', 'sync --fro', 'list --harness gem', 'rm rev'].map(complete)).toEqual([
      'outdated',
      '--frozen',
      'gemini',
      'review',
    ]);
  },
);

test('taking every skill from a harness leaves those alone that it does not have', async () => {
  const { source } = gitRepo({ ...skill('a'), ...skill('b') });
  const app = claudeProject();
  await app.ok(`add ${source} -s a`);
  await app.fails('UNKNOWN_HARNESS', 'remove --all --harness gemini');
  await app.ok(`add ${source} -s b --harness claude,gemini`);
  await app.ok('remove --all --harness gemini');
  expect([app.manifest.skills.a.harnesses, app.names('.gemini/skills')]).toEqual([undefined, []]);
});
