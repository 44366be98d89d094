// Records what a release writes and offers, in releases/<its version>/. CONTRIBUTING.md says when and how to run it.
// vitest runs it, because the builders in test/support clean up through vitest.
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import {
  CHECKOUT,
  claudeProject,
  fault,
  Folder,
  gitRepo,
  project,
  skill,
  skillText,
  traced,
  wellKnown,
  world,
  zip,
} from '../support/index.js';
import { encode, releases, save, serveSite, SITE } from './fixture.js';
import { filledIn, JOURNAL, withBlanks } from './journal.js';
import { commandLine, jsonOutput, library } from './surface.js';

const { version } = new Folder(CHECKOUT).readJson('package.json');
if (releases.has(version))
  throw new Error(`${version} is recorded already. To record it again, delete ${releases.path(version)}.`);

async function keep(name: string, value: object) {
  const filepath = releases.path(`${version}/${name}`);
  const text = await format(JSON.stringify(value, null, 2), { ...(await resolveConfig(filepath)), filepath });
  releases.write({ [`${version}/${name}`]: text });
}

const only = (files: object, isWanted: (path: string) => boolean) =>
  Object.fromEntries(Object.entries(files).filter(([path]) => isWanted(path)));

test('a project with every kind of skill', async () => {
  const source = 'github.com/acme/skills';
  const repo = gitRepo({
    ...skill('skills/review', {
      'checklist.md': 'Read the diff.\nRun the tests.\n',
      'scripts/fetch.sh': { executable: '#!/bin/sh\ncurl https://example.com/rules\n' },
      'skillpm.json': JSON.stringify({ skills: { style: { source, path: 'skills/style' } } }),
    }),
    ...skill('skills/style'),
    ...skill('skills/legacy'),
    ...skill('skills/翻訳', {}, { body: 'Use [the terms](../../terms.md).\n' }),
    'terms.md': 'Skill: スキル\n',
  }).tag('v1.0.0');
  const routes = {
    ...wellKnown({ deploy: { 'SKILL.md': skillText('deploy'), 'steps.md': 'Build.\r\nShip, café.\r\n' } }),
    '/tidy.skill': zip(
      skill('tidy', { 'icon.bin': Buffer.from([0, 255, 1]) }, { description: 'Use when: asked to tidy' }),
    ),
  };
  await serveSite(routes);

  const app = project({ 'AGENTS.md': '# Our own rules\n' });
  await app.ok(`add ${source} --path skills/review --ref ^1 --harness claude,codex,gemini`);
  await app.ok(`add ${source} -s legacy`);
  await app.ok(`add ${SITE}/tidy.skill`);
  await app.ok(`add ${SITE}`);
  // Its name and its path repair each need version 2 of the lock. Only `enable` shows what it installs.
  await app.ok(`add ${source} -s 翻訳`);
  await app.ok('disable legacy 翻訳');
  app.append('.claude/skills/review/checklist.md', 'Check the changelog.\n');
  await app.ok('patch review');
  await app.ok('verify');
  expect(app.lock).toMatchObject({
    review: { resolved: { type: 'git' }, patch: expect.any(String) },
    翻訳: { repairs: ['outside-files', 'paths'] },
    style: { requiredBy: ['review'] },
    tidy: { resolved: { type: 'archive' }, repairs: ['quote'] },
    deploy: { resolved: { type: 'well-known' } },
  });

  // Upstream moves on, so that only the lock leads to what was installed.
  repo.commit({
    'skills/review/SKILL.md': skillText('review', { body: 'Review twice.\n' }),
    'skills/review/scripts/more.sh': { executable: '#!/bin/sh\n' },
    'skills/legacy/more.md': 'More.\n',
  });
  repo.tag('v1.1.0');

  const isInstalled = (path: string) => /^\.\w+\/skills\//.test(path);
  const bodyOf = (route) => (Buffer.isBuffer(route) ? encode(route) : JSON.stringify(route));
  await keep('project.json', {
    sources: {
      git: `${repo.git('fast-export', '--all')}\n`,
      site: Object.fromEntries(Object.entries(routes).map(([path, route]) => [path, bodyOf(route)])),
    },
    committed: only(save(app), (path) => !isInstalled(path)),
    installed: only(save(app), isInstalled),
    state: save(app, '.skillpm'),
    // The rest of the cache fits only this machine.
    store: only(save(new Folder(world().cache)), (path) => /^(files|trees|memos)\//.test(path)),
  });
});

test('a command that is killed just before it commits, and just after', async () => {
  const { source } = gitRepo({ ...skill('changed'), ...skill('new'), ...skill('old') });
  const app = claudeProject();
  await app.ok(`add ${source} -s changed old`);
  app.write({ '.claude/skills/changed/notes.md': 'Mine.\n' });
  app.editJson('skillpm.json', ({ skills }) => {
    skills.new = { source };
    delete skills.old;
  });
  // This fills the store, so that every later run takes the same steps.
  await app.duplicate().ok('sync --force');
  const finished = app.duplicate();
  const { writes } = await traced(finished, 'sync --force');
  const steps = writes.filter((write) => write.includes(finished.dir));
  const commit = steps.lastIndexOf(`renameSync ${finished.path(JOURNAL)}`) + 1;

  const killedAt = async (step: number, committed: boolean) => {
    const killed = app.duplicate();
    await killed.run('sync --force', fault('SIGKILL', step));
    const journal = withBlanks(killed);
    expect(journal.committed).toBe(committed);
    expect(filledIn(killed, journal)).toBe(killed.read(JOURNAL));
    // The dead process's ticket in `locks/` and its unfinished journal name this machine.
    const state = only(save(killed, '.skillpm'), (path) => !/^locks\/|journal\.json|\.tmp$/.test(path));
    expect(JSON.stringify(state)).not.toContain(world().root);
    return { journal, files: save(killed), state, settled: save(committed ? finished : app) };
  };
  await keep('journals.json', {
    before: await killedAt(commit, false),
    after: await killedAt(commit + 1, true),
  });
});

test('the commands, their JSON and the library', async () => {
  await keep('surface.json', {
    commandLine: await commandLine(),
    jsonOutput: await jsonOutput(releases.readJson(`${version}/project.json`)),
    library: await library(),
  });
  expect(releases.names(version)).toEqual(['journals.json', 'project.json', 'surface.json']);
});
