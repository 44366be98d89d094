// Today's build, on what each release left behind. It may add files of its own, so only the recorded ones are compared.
import { describe, expect, test } from 'vitest';
import { Folder, isWindows, project, traced } from '../support/index.js';
import { cloned, decode, fillStore, inPlace, releases, save, serveSite, serveSources } from './fixture.js';
import { filledIn, JOURNAL } from './journal.js';

const SKILLS_FOLDER = /^\.\w+\/skills\//;

describe.each(releases.names())('a project made by %s', (version) => {
  const recorded = releases.readJson(`${version}/project.json`);

  /** The manifest, the lock and the patch have their bytes, and the skills folders hold what the release put there. */
  async function expectAsReleased(app) {
    const released = cloned(recorded).write(decode(recorded.installed));
    const lasting = (folder) =>
      Object.entries(save(folder)).filter(([path]) => SKILLS_FOLDER.test(path) || path.startsWith('skillpm'));
    expect(Object.fromEntries(lasting(app))).toEqual(Object.fromEntries(lasting(released)));
    expect(app.read('AGENTS.md')).toContain('# Our own rules\n');
    expect(app.has('.git/skillpm/backups')).toBe(false);
    expect((await app.json('verify')).ok).toBe(true);
  }

  test.each(['sync --frozen', 'sync'])('%s restores it offline from the old store', async (command) => {
    const { requests } = await serveSite({});
    fillStore(recorded);
    const app = cloned(recorded);
    await app.ok(`${command} --offline`);
    await expectAsReleased(app);
    expect(requests).toEqual([]);
  });

  test.each(['sync --frozen', 'sync'])('%s restores it from its sources', async (command) => {
    await serveSources(recorded);
    const app = cloned(recorded);
    await app.ok(command);
    await expectAsReleased(app);
  });

  test('its installed folders are taken as they are, with no store and no source', async () => {
    const app = inPlace(recorded);
    await expectAsReleased(app);
    const { skills } = await app.json('list');
    expect(Object.fromEntries(skills.map(({ name, status }) => [name, status]))).toMatchObject({
      deploy: 'ok',
      legacy: 'disabled',
      review: 'ok',
      style: 'ok',
      tidy: 'ok',
    });
    const { status, stdout, writes } = await traced(app, 'sync --offline --json');
    expect([status, JSON.parse(stdout).steps]).toEqual([0, []]);
    expect(writes.filter((write) => /[\\/]skills[\\/]/.test(write))).toEqual([]);
    await expectAsReleased(app);
  });

  test('its state tells which folders are ours once the lock no longer does', async () => {
    const app = inPlace(recorded);
    // As after a pull in which a teammate removed the skill.
    for (const file of ['skillpm.json', 'skillpm-lock.json'])
      app.editJson(file, ({ skills }) => delete skills.deploy);
    await app.ok('sync --offline');
    expect([app.names('.claude/skills'), app.has('.git/skillpm/backups')]).toEqual([
      ['review', 'style', 'tidy'],
      false,
    ]);
  });

  test('its store is sound, and holds the disabled skills at their pins', async () => {
    fillStore(recorded);
    const app = inPlace(recorded);
    await app.ok('cache verify');
    const disabled = Object.keys(app.manifest.skills).filter(
      (name) => app.manifest.skills[name].enabled === false,
    );
    await app.ok(['enable', ...disabled, '--offline']);
    expect((await app.json('verify')).ok).toBe(true);
    expect(app.names('.claude/skills/legacy')).toEqual(['SKILL.md']);
  });

  test('an update carries its patch over', async () => {
    await serveSources(recorded);
    const app = inPlace(recorded);
    await app.ok('update review --yes');
    expect(app.read('.claude/skills/review/SKILL.md')).toContain('Review twice.');
    expect(app.read('.claude/skills/review/checklist.md')).toContain('Check the changelog.');
  });

  // The recorded journals have POSIX paths.
  test.skipIf(isWindows).each([
    ['undone', 'before', 'path'],
    ['finished', 'after', 'backup'],
  ])('a command is %s if it was killed just %s its commit', async (_, moment, placeOfEdit) => {
    const { journal, files, state, settled } = releases.readJson(`${version}/journals.json`)[moment];
    const app = project(decode(files));
    new Folder(app.path('.skillpm')).write(decode(state));
    app.write({ [JOURNAL]: filledIn(app, journal) });
    await app.ok('list');
    expect(save(app)).toEqual(settled);
    // The files of a journal that is not understood end up in the backups too, but under `staging`.
    const edited = journal.swaps.find(({ path }) => path.endsWith('/changed'));
    expect(app.read(`${edited[placeOfEdit].replace('<root>/', '')}/notes.md`)).toBe('Mine.\n');
    expect([app.has(JOURNAL), app.has('.skillpm/staging')]).toEqual([false, false]);
  });
});
