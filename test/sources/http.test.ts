import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { proxyFor } from '../../src/sources/http/proxy.js';
import {
  claudeProject,
  digestOf,
  Folder,
  INDEX,
  proxyTo,
  redirect,
  site,
  skill,
  skillText,
  socksProxyTo,
  tgz,
  wellKnown,
  world,
  zip,
} from '../support/index.js';

const archive = zip(skill('a'));

test('--offline does not promise that one run with the network would do for an add', async () => {
  const server = await site({ '/SKILL.md': skillText('a') });
  const [app, add] = [claudeProject(), `add ${server.url}/SKILL.md`];
  await claudeProject().ok(add);
  const said = await app.fails('OFFLINE', `${add} --offline`);
  expect(said).toContain('Leave out --offline.');
  expect(said).not.toMatch(/once|cache does not/);
  await app.ok(add);
  await app.write({ '.claude': null }).ok('sync --offline');
});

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

test('plain http to another host needs the user config, and no tunnel', async () => {
  const proxy = await proxyTo(await site({ '/a.zip': archive }));
  const env = { HTTP_PROXY: `http://me:p%40ss@${proxy.host}` };
  await claudeProject().fails('INSECURE_URL', 'add http://skills.invalid/a.zip', env);
  world().configure({ allowHttp: ['skills.invalid'] });
  await claudeProject().ok('add http://skills.invalid/a.zip', env);
  expect(proxy.tunnels).toEqual([]);
  expect(proxy.requests).toMatchObject([
    { path: 'http://skills.invalid/a.zip', headers: { 'proxy-authorization': `Basic ${btoa('me:p@ss')}` } },
  ]);
});

test('ALL_PROXY may be socks5h, and a proxy that cannot be used is named', async () => {
  const [origin, closed] = [await site({ '/a.zip': archive }), await site()];
  const proxy = await socksProxyTo(origin);
  const command = `add ${origin.url.replace('127.0.0.1', 'localhost')}/a.zip`;
  await claudeProject().ok(command, { ALL_PROXY: `socks5h://${proxy.host}` });
  expect(proxy.hosts).toEqual(['localhost']);
  expect(await claudeProject().fails('NETWORK', command, { all_proxy: `socks4://${proxy.host}` })).toContain(
    'all_proxy names a socks4:// proxy',
  );
  closed.close();
  expect(await claudeProject().fails('NETWORK', command, { http_proxy: closed.host })).toContain(
    `through the proxy ${closed.host}`,
  );
});

test.each([
  ['10.0.0.0/8', 'https://10.1.2.3', true],
  ['10.0.0.0/16, 2.3', 'https://10.1.2.3', false],
  ['fd00::/8', 'https://[fd12::1]', true],
  ['::1', 'https://[::1]:8443', true],
  ['a.test, .Example.com', 'https://docs.example.com.', true],
  ['example.com', 'https://notexample.com', false],
  ['example.com:443', 'https://example.com', true],
  ['example.com:8443', 'https://example.com', false],
  ['*', 'https://example.com', true],
])('NO_PROXY=%s covers %s: %s', (NO_PROXY, url, isCovered) => {
  expect(proxyFor(new URL(url), { NO_PROXY, ALL_PROXY: 'proxy:3128' }) === undefined).toBe(isCovered);
});

const encoded = (coding: string, bytes: Buffer) => (_request, response) =>
  response.writeHead(200, { 'content-encoding': coding }).end(bytes);

test('a Content-Encoding is decoded, unless the digest is of the bytes as they were sent', async () => {
  const encoders = {
    a: ['br', brotliCompressSync],
    b: ['deflate', deflateSync],
    c: ['deflate', deflateRawSync],
    d: ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
    e: ['gzip', (bytes) => bytes],
    f: ['utf-8', (bytes) => bytes],
  };
  const routes = wellKnown(Object.fromEntries(Object.keys(encoders).map((name) => [name, skill(name)])));
  for (const [name, [coding, encode]] of Object.entries(encoders)) {
    const path = `/.well-known/agent-skills/${name}.tar.gz`;
    routes[path] = encoded(coding, encode(routes[path]));
  }
  routes[INDEX] = encoded('gzip', gzipSync(JSON.stringify(routes[INDEX])));
  const packed = tgz(skill('g'));
  const [app, { url }] = [claudeProject(), await site({ ...routes, '/g.tgz': encoded('gzip', packed) })];
  await app.ok(`add ${url} --all`);
  await app.ok(`add ${url}/g.tgz --digest ${digestOf(packed)}`);
  expect(app.names('.claude/skills').join('')).toBe('abcdefg');
});

test.each([
  ['LIMIT_EXCEEDED', 'over the limit', encoded('gzip', gzipSync(Buffer.alloc(100_000, ' ')))],
  ['HTTP_ERROR', 'gzip, but it is damaged', encoded('gzip', gzipSync('{}').subarray(0, 12))],
  ['HTTP_ERROR', 'zstd, which skillpm cannot decode', encoded('zstd', Buffer.from('x'))],
])('an encoded index fails with %s: %s', async (code, words, index) => {
  world().configure({ limits: { indexBytes: 10_000 } });
  expect(await claudeProject().fails(code, `add ${(await site({ [INDEX]: index })).url}`)).toContain(words);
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
