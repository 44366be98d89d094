import { cpSync, renameSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as skillpm from '../../dist/index.js';
import {
  folder,
  Folder,
  gitRepo,
  home,
  packageFiles,
  project,
  registry,
  skill,
  skillText,
  under,
  world,
} from '../support/index.js';
import { check } from '../support/property.js';

const NAMES = ['a', 'b', 'p', 'n', 'd'];
/** The errors with which a command may refuse a step. Any other is a fault. */
const REFUSALS = [
  'LOCAL_CHANGES',
  'UNMANAGED_FOLDER',
  'UNKNOWN_SKILL',
  'UNKNOWN_HARNESS',
  'PATCH_CONFLICT',
  'PACKAGE_UNAVAILABLE',
  'USAGE',
];

/** Each skill has a file elsewhere in its source, a sibling, a path that assumes one agent, and an ignored folder. */
const upstreamSkill = (name: string) =>
  skill(
    `skills/${name}`,
    { 'v.txt': '0\n', '.gitignore': 'data/\n' },
    { body: `See [rules](../../common/rules.md), [a](../a/v.txt) and .claude/skills/${name}/v.txt.\n` },
  );

/** One person's machine, with a project or with their own skills, and all that they have typed into it. */
class Run {
  upstream = gitRepo(
    { ...upstreamSkill('a'), ...upstreamSkill('b'), 'common/rules.md': '0\n' },
    `skills-${Run.count++}`,
  );
  /** The skill p comes from a plugin, which has a repository of its own. */
  kit = gitRepo({ ...upstreamSkill('p'), 'common/rules.md': '0\n' }, `${this.upstream.name}-kit`);
  marketplace = gitRepo(this.listing(), `${this.upstream.name}-market`);
  typed: string[] = [];
  static count = 0;

  constructor(
    readonly scope: 'project' | 'user',
    readonly npm,
  ) {
    const userHome = folder({ '.gitconfig': home().read('.gitconfig') });
    this.env = {
      ...world().env,
      HOME: userHome.dir,
      USERPROFILE: userHome.dir,
      npm_config_registry: npm.url,
    };
    /** Where the agents' folders are, and where the manifest is. */
    this.base = scope === 'user' ? userHome : project();
    this.root = scope === 'user' ? new Folder(userHome.path('.config/skillpm')) : this.base;
    this.root.write({ 'skillpm.json': '{ "harnesses": ["claude"] }\n' });
    this.options = { cwd: this.base.dir, env: this.env, scope };
    if (scope === 'project') this.base.write({ 'package.json': '{ "dependencies": { "d": "*" } }' });
    for (const name of ['n', 'd']) this.release(name, 0);
  }

  /** The skill n comes from a registry, and so does d for a user. In a project, d comes from node_modules. */
  release(name: string, number: number) {
    const files = {
      ...upstreamSkill(name),
      [`skills/${name}/v.txt`]: `${number}\n`,
      'common/rules.md': '0\n',
    };
    const version = `1.${number}.0`;
    if (this.sourceOf(name).startsWith('npm:'))
      this.npm.publish(`${this.upstream.name}-${name}`, version, files);
    else this.base.write(under('node_modules/d', packageFiles('d', version, files)));
  }

  sourceOf(name: string) {
    if (name === 'd' && this.scope === 'project') return 'node_modules:d';
    if (name === 'n' || name === 'd') return `npm:${this.upstream.name}-${name}`;
    return name === 'p' ? `kit@${this.marketplace.source}` : this.upstream.source;
  }

  listing() {
    const source = { source: 'github', repo: `acme/${this.kit.name}`, sha: this.kit.head };
    return { '.claude-plugin/marketplace.json': JSON.stringify({ plugins: [{ name: 'kit', source }] }) };
  }

  type(path: string, { append = false } = {}) {
    const text = `typed-${this.typed.length}.`;
    this.typed.push(text);
    this.base.write({ [path]: `${append && this.base.has(path) ? this.base.read(path) : ''}${text}\n` });
  }

  /** Commits on this branch, and goes to the other one. git may refuse, as it would for a person. */
  switchBranch() {
    const { base } = this;
    base.git('add', '-A');
    base.git('commit', '-q', '--allow-empty', '-m', 'Change');
    const other = base.git('branch', '--show-current') === 'main' ? 'other' : 'main';
    base.git(
      'checkout',
      '-q',
      '--no-overwrite-ignore',
      ...(base.git('branch', '--list', other) ? [other] : ['-b', other]),
    );
  }

  lostTexts() {
    const history = this.scope === 'project' ? this.base.git('log', '--all', '-p', '--text') : '';
    const all = [
      history,
      ...Object.values(this.base.tree()),
      ...Object.values(this.root.tree(`${this.scope === 'project' ? '.git/' : '.'}skillpm/backups`)),
    ].join();
    return this.typed.filter((text) => !all.includes(text));
  }
}

/** The folders of a skill that is installed without edits, in a project without personal choices. */
async function untouchedCopies(run: Run, name: string): Promise<string[]> {
  if (run.root.names('.git/skillpm/personal/root').length > 0) return [];
  const { skills } = await skillpm.list(run.options);
  const found = skills.find((each) => each.name === name && each.status === 'ok');
  return found?.paths.map((path) => path.replace(run.base.dir, '.')) ?? [];
}

const ACTIONS = {
  add: (run, { name, harness, force }) =>
    skillpm.add({ ...run.options, force, source: run.sourceOf(name), skills: [name], harnesses: [harness] }),
  ...Object.fromEntries(
    ['remove', 'update', 'patch', 'enable', 'disable'].map((command) => [
      command,
      (run, { name, force }) =>
        skillpm[command]({ ...run.options, force, prefer: force ? 'upstream' : undefined, names: [name] }),
    ]),
  ),
  sync: (run, { force, name }) => skillpm.sync({ ...run.options, force, keepGoing: name === 'b' }),
  'update all': (run) => skillpm.update({ ...run.options, keepGoing: true }),
  follow: (run, { name }) => skillpm.add({ ...run.options, source: run.sourceOf(name), follow: true }),
  vendor: (run, { force }) => skillpm.vendor({ ...run.options, on: force }),
  ...Object.fromEntries(
    ['add', 'remove', 'update', 'enable', 'disable', 'addHarnesses', 'removeHarnesses'].map((command) => [
      `${command} --personal`,
      async (run, { name, harness }) => {
        const status = () =>
          run.scope === 'project'
            ? run.base.git('status', '--porcelain', '-uall') + run.base.git('diff')
            : '';
        // What a sync is due to change is not this command's doing.
        await skillpm.sync(run.options);
        const before = status();
        const choice = {
          names: [name],
          source: run.sourceOf(name),
          skills: [name],
          harnesses: command.endsWith('Harnesses') ? [harness] : undefined,
        };
        await skillpm[command]({ ...run.options, ...choice, personal: true });
        expect(status()).toBe(before);
      },
    ]),
  ),
  'harness add': (run, { harness, force }) =>
    skillpm.addHarnesses({ ...run.options, force, harnesses: [harness] }),
  'harness remove': (run, { harness, force }) =>
    skillpm.removeHarnesses({ ...run.options, force, harnesses: [harness] }),
  import(run, { index }) {
    if (
      run.scope === 'user' ||
      run.base.has('.claude/skills/c') ||
      run.root.read('skillpm.json').includes('"c"')
    )
      return;
    run.upstream.commit(skill('skills/c'));
    const record = { repoUrl: `https://${run.upstream.source}`, subpath: 'skills/c' };
    run.base.write({
      '.claude/skills/c/SKILL.md': skillText('c'),
      '.claude/skills/c/.openskills.json': JSON.stringify(record),
    });
    run.type(`.claude/skills/c/mine-${index}`);
    return skillpm.importSkills(run.options);
  },
  async 'switch off and on with a secret'(run, { name }) {
    await skillpm.sync(run.options);
    const [path] = await untouchedCopies(run, name);
    if (path === undefined) return;
    run.type(`${path}/.env`, { append: true });
    const before = run.base.tree(path);
    await skillpm.disable({ ...run.options, names: [name] });
    await skillpm.enable({ ...run.options, names: [name] });
    expect(run.base.tree(path)).toEqual(before);
  },
  async 'merge two patches'(run, { name, index }) {
    const { base, options } = run;
    await skillpm.sync(options);
    const [path] = await untouchedCopies(run, name);
    if (run.scope === 'user' || path === undefined) return;
    const commit = () => (base.git('add', '-A'), base.git('commit', '-q', '--allow-empty', '-m', 'Change'));
    const files = ['left', 'right'].map((side) => `${path}/${side}-${index}`);
    commit();
    const start = base.git('rev-parse', 'HEAD');
    for (const file of files) {
      base.git('reset', '-q', '--hard', start);
      await skillpm.sync(options);
      run.type(file);
      await skillpm.patch({ ...options, names: [name] });
      commit();
      base.git('tag', `${index}-${files.indexOf(file)}`);
    }
    expect(() => base.git('merge', `${index}-0`)).toThrow();
    await expect(skillpm.sync(options)).resolves.toBeDefined();
    commit();
    expect(files.filter((file) => !base.has(file))).toEqual([]);
  },
  'cache prune': (run) => skillpm.cachePrune(run.options),

  'upstream changes the skill'(run, { name, index }) {
    if (name === 'n' || name === 'd') return run.release(name, index + 1);
    (name === 'p' ? run.kit : run.upstream).commit({ [`skills/${name}/v.txt`]: `${index + 1}\n` });
    if (name === 'p') run.marketplace.commit(run.listing());
  },
  'upstream changes a shared file': (run, { index }) =>
    run.upstream.commit({ 'common/rules.md': `${index + 1}\n` }),
  'upstream gains a skill': (run, { index }) => run.upstream.commit(skill(`skills/new-${index}`)),
  'add a file': (run, { copy, index }) => run.base.has(copy) && run.type(`${copy}/mine-${index}`),
  'edit a file': (run, { copy }) => run.base.has(copy) && run.type(`${copy}/v.txt`, { append: true }),
  'keep a secret': (run, { copy }) => run.base.has(copy) && run.type(`${copy}/.env`, { append: true }),
  'keep data': (run, { copy, index }) => run.base.has(copy) && run.type(`${copy}/data/${index}`),
  'delete a file': (run, { copy }) =>
    run.base.has(`${copy}/SKILL.md`) && run.base.write({ [`${copy}/SKILL.md`]: null }),
  'lose the state': (run) =>
    run.root.has('.skillpm/state.json') && run.root.write({ '.skillpm/state.json': null }),
  'empty the store': () => world().emptyCache(),
  'switch vendoring': (run) =>
    run.scope === 'project' &&
    run.root.editJson('skillpm.json', (manifest) => (manifest.vendor = !manifest.vendor)),
  'switch branch'(run) {
    try {
      if (run.scope === 'project') run.switchBranch();
    } catch (error) {
      expect(error.message).toContain('would be overwritten');
    }
  },
};

const steps = fc.array(
  fc.record({
    action: fc.constantFrom(
      ...Object.keys(ACTIONS),
      'update',
      'patch',
      'add a file',
      'edit a file',
      'upstream changes the skill',
      'switch off and on with a secret',
      'merge two patches',
    ),
    name: fc.constantFrom(...NAMES, 'a'),
    harness: fc.constantFrom('claude', 'claude', 'gemini', 'agents'),
    force: fc.boolean(),
  }),
  { minLength: 1, maxLength: 14, size: 'max' },
);

/** Whether some work went through, rather than being refused. */
const succeeds = (work) =>
  Promise.resolve(work).then(
    () => true,
    (error) => (expect(REFUSALS, error.stack).toContain(error.code), false),
  );

/** Each call leaves the record that the next step has to outdate. An option that nobody has used finds no record. */
async function expectShortcutsAgree(run: Run) {
  // Files that were written a moment ago are not recorded.
  await sleep(25);
  const options = { ...run.options, dryRun: true, offline: true };
  for (const command of [skillpm.list, skillpm.sync]) {
    const outcome = (more = {}) => command({ ...options, ...more }).catch(({ message }) => message);
    expect(await outcome()).toEqual(await outcome({ unused: Run.count++ }));
  }
}

/** A teammate gets the manifest, the lock and the patches, and has to end up with the same bytes. */
async function expectTeammateAgrees(run: Run, { hasStore }) {
  const shared = Object.entries(run.root.tree()).filter(([path]) =>
    /^(skillpm[.-]|package\.json|node_modules)/.test(path),
  );
  const theirs = folder({ '.gitconfig': home().read('.gitconfig') });
  theirs.write(
    Object.fromEntries(
      shared.map(([path, text]) => [
        run.scope === 'user' ? `.config/skillpm/${path}` : path,
        Buffer.from(text, 'latin1'),
      ]),
    ),
  );
  const env = {
    ...run.env,
    HOME: theirs.dir,
    USERPROFILE: theirs.dir,
    ...(!hasStore && { SKILLPM_CACHE_DIR: folder().dir }),
  };
  await skillpm.sync({ cwd: theirs.dir, env, scope: run.scope, frozen: true });

  // Personal choices may change what is installed here, and must not change what the teammate gets.
  const { skills } = await skillpm.list(run.options);
  for (const { paths } of skills.filter(
    ({ status }) => status === 'ok' && !run.root.names('.git/skillpm/personal/root').length,
  )) {
    for (const path of paths.map((each) => each.replace(run.base.dir, '.'))) {
      const mine = Object.entries(run.base.tree(path)).filter(([file]) => !/^(\.env|data\/)/.test(file));
      expect(theirs.tree(path)).toEqual(Object.fromEntries(mine));
    }
  }
}

test.each([
  ['project', 24],
  ['user', 8],
])(
  'after each step of any sequence in the %s scope, no text is gone, a second sync is idle, and a teammate gets the same bytes',
  async (scope, runs) => {
    const npm = await registry();
    await check(
      fc.asyncProperty(steps, async (sequence) => {
        const run = new Run(scope, npm);
        await skillpm.add({ ...run.options, source: run.upstream.source, all: true });
        await skillpm.add({ ...run.options, source: run.marketplace.source, plugin: 'kit' });
        for (const name of ['n', 'd']) await skillpm.add({ ...run.options, source: run.sourceOf(name) });

        for (const [index, step] of sequence.entries()) {
          await succeeds(
            ACTIONS[step.action](run, { ...step, index, copy: `.${step.harness}/skills/${step.name}` }),
          );
          await expectShortcutsAgree(run);
          // The checks sync, which would keep a lost state or a new branch from ever meeting the next command. So they run on a copy.
          await onACopy(run, async () => {
            if (await succeeds(skillpm.sync(run.options))) {
              expect(await skillpm.sync(run.options)).toMatchObject({ steps: [], files: [] });
              await expectTeammateAgrees(run, { hasStore: true });
            }
            expect(run.lostTexts()).toEqual([]);
          });
        }

        await skillpm.sync({ ...run.options, force: true, prefer: 'upstream' });
        expect((await skillpm.verify(run.options)).ok).toBe(true);
        expect(run.lostTexts()).toEqual([]);
        await expectTeammateAgrees(run, { hasStore: false });
      }),
      runs,
    );
  },
  600_000,
);

/** Does some work with a copy in the place of the run's folder, and then puts the original back untouched. */
async function onACopy({ base }: Run, work: () => Promise<void>) {
  const aside = `${base.dir}-aside`;
  renameSync(base.dir, aside);
  cpSync(aside, base.dir, { recursive: true });
  try {
    await work();
  } finally {
    rmSync(base.dir, { recursive: true });
    renameSync(aside, base.dir);
  }
}
