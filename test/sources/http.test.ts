import { expect, test } from 'vitest';
import {
  claudeProject,
  Folder,
  INDEX,
  proxyTo,
  redirect,
  site,
  skill,
  skillText,
  wellKnown,
  world,
  zip,
} from '../support/index.js';

const archive = zip(skill('a'));

test('it tries again after a 429, a 503 and a reset in mid-body', async () => {
  const answers = [
    (response) => response.writeHead(429, { 'retry-after': '0' }).end(),
    (response) => response.writeHead(503).end(),
    (response) =>
      response
        .writeHead(200, { 'content-length': archive.length })
        .write(archive.subarray(0, 9), () => response.destroy()),
    (response) => response.end(archive),
  ];
  const { url } = await site({ '/a.zip': (_, response) => answers.shift()(response) });
  await claudeProject().ok(`add ${url}/a.zip`);
  expect(answers).toEqual([]);
});

test.each([
  ['0', 4],
  ['3600', 1],
])('a 429 with Retry-After: %s ends after %i tries', async (wait, tries) => {
  const server = await site({
    '/a.zip': (_, response) => response.writeHead(429, { 'retry-after': wait }).end(),
  });
  expect(await claudeProject().fails('HTTP_ERROR', `add ${server.url}/a.zip`)).toContain('too many requests');
  expect(server.requests).toHaveLength(tries);
});

test('a server that stalls, before or inside the body, times out', async () => {
  world().configure({ timeoutSeconds: 0.3 });
  const { url } = await site({ '/a.zip': () => {}, '/b.zip': (_, response) => response.write('PK') });
  await Promise.all(['a', 'b'].map((name) => claudeProject().fails('TIMEOUT', `add ${url}/${name}.zip`)));
});

test('an index is revalidated by its ETag', async () => {
  const routes = wellKnown({ a: { 'SKILL.md': skillText('a') } });
  const index = (request, response) =>
    request.headers['if-none-match'] === '"1"'
      ? response.writeHead(304).end()
      : response.writeHead(200, { etag: '"1"' }).end(JSON.stringify(routes[INDEX]));
  const server = await site({ ...routes, [INDEX]: index });
  await claudeProject().ok(`add ${server.url} --list`);
  await claudeProject().ok(`add ${server.url}`);
  expect(server.requests[1].headers['if-none-match']).toBe('"1"');
});

test('HTTPS_PROXY is used, and NO_PROXY goes before it', async () => {
  const origin = await site({ '/a.zip': archive }, { secure: true });
  const proxy = await proxyTo(origin);
  await claudeProject().ok(`add ${origin.url}/a.zip`, { HTTPS_PROXY: proxy.url });
  await claudeProject().ok(`add ${origin.url}/a.zip`, { HTTPS_PROXY: proxy.url, NO_PROXY: '127.0.0.1' });
  expect(proxy.tunnels).toEqual([origin.host]);
});

test('plain http to another host needs the user config', async () => {
  const proxy = await proxyTo(await site({ '/a.zip': archive }));
  const env = { HTTP_PROXY: proxy.url };
  await claudeProject().fails('INSECURE_URL', 'add http://skills.invalid/a.zip', env);
  world().configure({ allowHttp: ['skills.invalid'] });
  await claudeProject().ok('add http://skills.invalid/a.zip', env);
});

test('no redirect leads down to http, and a loop ends', async () => {
  const plain = await site({ '/a.zip': archive, '/loop.zip': redirect('/loop.zip') });
  const secure = await site({ '/a.zip': redirect(`${plain.url}/a.zip`) }, { secure: true });
  await claudeProject().fails('INSECURE_URL', `add ${secure.url}/a.zip`);
  expect(plain.requests).toEqual([]);
  await claudeProject().fails('HTTP_ERROR', `add ${plain.url}/loop.zip`);
});

test('a token goes to its host, and never on to another origin', async () => {
  const other = await site({ '/a.zip': archive });
  const guarded = (request, response) =>
    request.headers.authorization
      ? redirect(`${other.url}/a.zip`)(request, response)
      : response.writeHead(401).end();
  const server = await site({ '/a.zip': guarded });
  const app = claudeProject();
  expect(await app.fails('AUTH_FAILED', `add ${server.url}/a.zip`)).toContain('SKILLPM_AUTH_TOKENS');
  await app.ok(`add ${server.url}/a.zip`, { SKILLPM_AUTH_TOKENS: 'x.invalid=no,127.0.0.1=secret' });
  await claudeProject().ok(`add http://me:secret@${server.host}/a.zip`);
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([
    undefined,
    'Bearer secret',
    `Basic ${btoa('me:secret')}`,
  ]);
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
  expect(JSON.stringify(new Folder(world().root).tree())).not.toContain('secret');
});
