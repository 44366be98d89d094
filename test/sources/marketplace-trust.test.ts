import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import {
  claudeProject,
  folder,
  gitRepo,
  home,
  proxyTo,
  registry,
  site,
  skill,
  tgz,
  world,
} from '../support/index.js';
import { FILE, inRepo, listing, market } from '../support/marketplaces.js';

test('a plugin that runs a command, or that leads a remote marketplace to this machine, is refused', async () => {
  const [own, local] = [folder(skill('skills/private')), gitRepo(skill('skills/private'), 'local')];
  const web = await site({ '*': tgz(skill('skills/a')) });
  const [touch, url] = [`touch ${own.path('ran')}`, pathToFileURL(local.dir).href];
  const sources = {
    command: { source: 'command', command: touch },
    helper: { source: 'archive', url: `${web.url}/a.tgz`, headersHelper: touch },
    absolute: own.dir,
    climbing: './../x',
    folder: { source: 'url', url: own.dir },
    file: { source: 'url', url },
    transport: { source: 'url', url: `ext::${touch}` },
    option: { source: 'url', url: 'acme/local', ref: `--upload-pack=${touch}` },
    archive: { source: 'archive', url: pathToFileURL(own.path('a.tgz')).href },
    plain: { source: 'archive', url: 'http://plugins.test/a.tgz' },
    sound: inRepo(local),
  };
  const plugins = market(Object.entries(sources).map(([name, source]) => ({ name, source })));
  const app = claudeProject();
  const { plugins: listed } = await app.json(`add ${plugins.source} --list`);
  expect(listed.filter(({ problem }) => !problem).map(({ name }) => name)).toEqual(['plain', 'sound']);
  expect(await app.fails('SKILL_NOT_FOUND', `add ${plugins.source}`)).toContain('--plugin <name>');
  for (const name of ['command', 'helper', 'file'])
    await app.fails('PLUGIN_REFUSED', `add ${name}@${plugins.source}`);
  await app.fails('INSECURE_URL', `add plain@${plugins.source}`, { HTTP_PROXY: (await proxyTo(web)).url });
  expect([own.has('ran'), web.requests]).toEqual([false, []]);

  await app.ok(`add sound@${plugins.source}`);
  for (const forged of [
    { type: 'git', url, commit: local.head },
    { type: 'local', url: own.dir },
  ]) {
    app.editJson('skillpm-lock.json', (lock) => (lock.skills.private.resolved = forged));
    await app.fails('INVALID_LOCKFILE', 'sync');
  }
});

test('the policy applies to the marketplace and to the real source, which an update follows when it moves', async () => {
  const [kit, fork] = ['kit', 'fork'].map((name) => gitRepo(skill('skills/a'), name));
  const plugins = gitRepo({ [FILE]: listing([{ name: 'kit', source: inRepo(kit) }]) }, 'market', {
    daysAgo: 9,
  });
  const app = claudeProject();
  const add = `add ${plugins.source} --plugin kit`;
  for (const [policy, refused] of [
    [{ allow: [kit.source] }, 'acme/market is not allowed'],
    [{ allow: [plugins.source] }, 'acme/kit is not allowed'],
    [{ minimumReleaseAge: '3d' }, 'acme/kit at'],
  ]) {
    world().configure({ policy });
    expect(await app.fails('POLICY_VIOLATION', add)).toContain(refused);
  }
  world().configure({ policy: { allow: [plugins.source, kit.source] } });
  await app.ok(add);
  app.commit();
  world().configure({ policy: { allow: [plugins.source] } });
  await app.fails('POLICY_VIOLATION', 'sync --offline');

  world().configure({});
  plugins.commit({ [FILE]: listing([{ name: 'kit', source: inRepo(fork) }]) });
  expect((await app.ok('update')).stderr).toContain('now takes it from https://github.com/acme/fork');
  expect((await app.ok('diff --base HEAD')).stdout).toContain('took it from https://github.com/acme/kit');

  // A lock that was changed by hand is seen for what it is, and an update undoes that.
  app.editJson('skillpm-lock.json', ({ skills }) =>
    Object.assign(skills.a.resolved, { url: `https://${kit.source}`, commit: kit.head }),
  );
  app.write({ '.claude': null });
  for (const command of ['sync --frozen', 'list', 'info a'])
    expect((await app.ok(command)).stdout).toMatch(/from +(https:\/\/)?github.com\/acme\/kit\b/);
  await app.ok('update');
  expect(app.lock.a.resolved.url).toBe(`https://${fork.source}`);
});

test("an npm plugin comes from the user's registry, and one that an entry names gets no credentials", async () => {
  const [own, named] = [await registry({ authorization: 'Bearer secret' }), await registry()];
  own.publish('@acme/kit', '1.0.0', { ...skill('skills/a'), 'hooks/hooks.json': '{}' });
  own.publish('@acme/kit', '2.0.0', skill('skills/a', { 'v.txt': '2\n' }));
  named.publish('@acme/kit', '1.0.0', skill('skills/b'));
  const tokens = [own, named].map(({ host }) => `//${host}/:_authToken=secret\n`).join('');
  home().write({ '.npmrc': `registry=${own.url}\n${tokens}` });
  const entries = (version: string) =>
    Object.entries({ own: { version }, named: { registry: named.url }, guarded: { registry: own.url } }).map(
      ([name, more]) => ({ name, source: { source: 'npm', package: '@acme/kit', ...more } }),
    );
  const [plugins, app] = [market(entries('1.0.0')), claudeProject()];

  expect(await app.fails('AUTH_FAILED', `add guarded@${plugins.source}`)).toContain(
    'add the package as npm:<name>',
  );
  expect((await app.ok(`add own@${plugins.source}`)).stdout).toContain('has hooks');
  await app.ok(`add named@${plugins.source}`, { SKILLPM_AUTH_TOKENS: `${named.host}=secret` });
  expect(app.read('skillpm-lock.json')).not.toContain(own.host);
  expect([app.lock.a.version, app.lock.b.resolved.registry]).toEqual(['1.0.0', named.url]);
  plugins.commit({ [FILE]: listing(entries('2.0.0')) });
  expect((await app.json('update')).updates).toMatchObject([{ name: 'a', to: '2.0.0' }]);

  const teammate = app.clone();
  await teammate.ok('sync --frozen');
  expect(teammate.tree('.claude/skills')).toEqual(app.tree('.claude/skills'));
  expect(named.requests.map(({ headers }) => headers.authorization)).toEqual(
    named.requests.map(() => undefined),
  );
  world().configure({ policy: { allow: [plugins.source, 'npm:@acme'] } });
  expect(await teammate.fails('POLICY_VIOLATION', 'sync')).toContain(named.url);
});
