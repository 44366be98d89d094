import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { SkillsClient } from '@modelcontextprotocol/client/ext/skills';
import { request } from 'undici';
import { describe, expect, test } from 'vitest';
import { claudeProject, folder, gitRepo, INDEX, isWindows, skill, world } from '../support/index.js';
import { connect, serveHttp } from '../support/mcp.js';

const FILES = {
  'logo.png': Buffer.from([137, 0, 255]),
  'ref/a b#.md': '\ufeffé\r\n',
  'ref/deep/x.sh': { executable: 'x' },
};

async function installed(files = { ...skill('a', FILES, { more: 'version: 1.10' }), ...skill('b') }) {
  const { source } = gitRepo(files);
  const app = claudeProject();
  await app.ok(`add ${source} -s a`);
  return { app, source };
}

test.each(['stdio', 'http'].flatMap((transport) => ['auto', 'legacy'].map((mode) => [transport, mode])))(
  'over %s, a client in %s mode verifies every file and hears of a new skill',
  async (transport, mode) => {
    const { app, source } = await installed();
    const { client, heard } = await connect(app, { transport, mode });
    const skills = new SkillsClient(client);
    const [entry] = (await skills.list()).skills;
    expect((await skills.get('skill://a/SKILL.md')).skill).toEqual(entry);
    for (const path of ['SKILL.md', ...Object.keys(FILES)]) {
      const { bytes, verified } = await skills.read(entry, path.split('/').map(encodeURIComponent).join('/'));
      expect([Buffer.from(bytes), verified]).toEqual([app.bytes(`.claude/skills/a/${path}`), true]);
    }
    expect((await skills.readDirectory('skill://a/ref')).resources).toMatchObject([
      { name: 'a b#.md' },
      { uri: 'skill://a/ref/deep', mimeType: 'inode/directory' },
    ]);

    await app.ok(`add ${source} -s b`);
    await expect.poll(() => heard, { timeout: 30_000 }).toContain('resources');
    expect((await skills.list()).skills).toHaveLength(2);
  },
);

test('only listed files of enabled skills can be read', async () => {
  const { app, source } = await installed();
  await app.ok(`add ${source} -s b`);
  await app.ok('disable b');
  const { ask } = await connect(app.write({ '.claude/skills/a/extra.md': '' }));
  for (const uri of [
    'skill://b/SKILL.md',
    'skill://a/extra.md',
    'skill://a/../../../skillpm.json',
    'skill://a/%2e%2e/x',
    'file:///etc/passwd',
  ]) {
    for (const method of ['resources/read', 'skills/get', 'resources/directory/read'])
      await expect(ask(method, { uri })).rejects.toMatchObject({ code: -32602 });
  }
  const { contents } = await ask('resources/read', { uri: 'skill://index.json' });
  expect(JSON.parse(contents[0].text).skills).toMatchObject([
    { name: 'a', type: 'skill-md', url: 'skill://a/SKILL.md' },
  ]);
});

test('a typo does not withdraw a skill from a running server, and deleting it does', async () => {
  const work = folder({ ...skill('a'), ...skill('b') });
  const { ask } = await connect(work, { flags: ' .' });
  work.write({ 'b/SKILL.md': '---\nname: b\n' });
  expect((await ask('skills/list')).skills).toHaveLength(2);
  work.write({ b: null });
  expect((await ask('skills/list')).skills).toHaveLength(1);
});

test('a folder is served in pages, without its secrets, through the tools too', async () => {
  const many = Array.from({ length: 120 }, (_, index) => skill(`skills/s${index}`));
  const work = folder(Object.assign(skill('skills/pdf', { ...FILES, '.env': 'KEY' }), ...many));
  const { ask, call, client } = await connect(work, { flags: ' skills' });
  const first = await ask('skills/list');
  expect([
    first.skills.length,
    (await ask('skills/list', { cursor: first.nextCursor })).skills.length,
  ]).toEqual([100, 21]);

  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual([
    'list_skills',
    'get_skill',
    'read_skill_file',
  ]);
  expect((await call('list_skills', {})).text).toContain(
    '71 more. Call list_skills again with the same query and cursor "50"',
  );
  expect((await call('list_skills', { query: 'pdf' })).text).toBe('- pdf: Helps with pdf.');
  expect((await call('get_skill', { name: 'pdf' })).text).toMatch(
    /^Do the pdf job\.\n\nFiles.*\n- logo\.png/,
  );
  expect((await call('read_skill_file', { name: 'pdf', path: './logo.png' })).content).toEqual([
    { type: 'image', mimeType: 'image/png', data: 'iQD/' },
  ]);
  expect(await call('read_skill_file', { name: 'pdf', path: '.env' })).toMatchObject({ isError: true });
  expect(await call('get_skill', { name: 'pfd' })).toMatchObject({
    isError: true,
    text: expect.stringContaining('Did you mean pdf? Call list_skills'),
  });
});

describe('run_skill', () => {
  const script = `
    const [verb, ...rest] = process.argv.slice(2);
    if (verb === '--help') console.log('usage: hello');
    if (verb === 'echo') require('fs').writeFileSync('out.txt', ''), console.log(JSON.stringify([rest, process.env.SECRET]));
    if (verb === 'spill') require('fs').writeFileSync(require('os').tmpdir() + '/report.txt', '');
    if (verb === 'flood') console.log('x'.repeat(1e6));
    if (verb === 'hang') console.log(require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 99)']).pid);`;
  const runnable = (name: string) => skill(name, { 'hello.cjs': script }, { more: 'entry: node hello.cjs' });

  test('runs the locked entry of an allowed skill, with no shell and no secrets', async () => {
    const { app, source } = await installed({ ...runnable('a'), ...runnable('b') });
    await app.ok(`add ${source} -s b`);
    app.write({ '.claude/skills/a/hello.cjs': 'console.log("tampered")' });
    const { call } = await connect(app, {
      flags: ' --allow-run a',
      env: { SECRET: 'secret', TMPDIR: world().folder() },
    });
    expect((await call('get_skill', { name: 'a' })).text).toContain('usage: hello');
    const { text } = await call('run_skill', { name: 'a', args: ['echo', '$(id); x'] });
    expect(text).toContain('[["$(id); x"],null]');
    rmSync(dirname(dirname(/- (.*out\.txt)/.exec(text)[1])), { recursive: true });
    expect((await call('run_skill', { name: 'a', args: ['spill'] })).text).toMatch(/- .*report\.txt/);
    expect((await call('run_skill', { name: 'a', args: ['flood'] })).text.length).toBeLessThan(40_000);
    expect(await call('run_skill', { name: 'b' })).toMatchObject({
      isError: true,
      text: expect.stringContaining('may not be run'),
    });
  });

  test.skipIf(isWindows)('kills the whole process group at the timeout', async () => {
    const { processIdentity } = await import('../../src/system/processes.js');
    const { call } = await connect((await installed(runnable('a'))).app, {
      flags: ' --allow-run a --run-timeout 2',
    });
    const { text, isError } = await call('run_skill', { name: 'a', args: ['hang'] });
    expect([isError, text]).toEqual([true, expect.stringContaining('timed out')]);
    await expect.poll(() => processIdentity(Number(/^\d+$/m.exec(text)[0]))).toBeUndefined();
  });

  test('refuses a skill with no entry, and an unlocked one that has changed', async () => {
    const work = folder({ ...runnable('a'), ...skill('b') });
    await work.fails('INVALID_SKILL', 'serve . --allow-run b');
    const { call } = await connect(work, { flags: ' . --allow-run a' });
    work.append('a/hello.cjs', '// changed');
    expect((await call('run_skill', { name: 'a' })).text).toContain('has changed');
  });
});

describe('over HTTP', () => {
  test('another project installs through MCP and through the index, at equal digests', async () => {
    const { app } = await installed();
    const url = await serveHttp(app, '', { SKILLPM_SERVE_TOKEN: 'secret' });
    for (const source of [url, `mcp+${url}/mcp`]) {
      const other = claudeProject();
      await other.fails('AUTH_FAILED', `add ${source}`);
      const env = { SKILLPM_AUTH_TOKENS: '127.0.0.1=secret' };
      await other.ok(`add ${source}`, env);
      expect(other.lock.a.digest).toBe(app.lock.a.digest);
      await other.clone().ok('sync --frozen', env);
    }
  });

  test('a foreign Host or Origin and an oversized body are refused', async () => {
    const url = await serveHttp((await installed()).app);
    const status = async (path: string, options: object) => (await request(url + path, options)).statusCode;
    expect(await status(INDEX, {})).toBe(200);
    expect(await status(INDEX, { headers: { host: 'evil.example' } })).toBe(403);
    expect(await status('/mcp', { method: 'POST', headers: { origin: 'https://evil.example' } })).toBe(403);
    expect(
      await status('/mcp', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: ' '.repeat(1_100_000),
      }),
    ).toBe(413);
  });

  test.each(['--host 0.0.0.0', '--allow-run a'])('%s needs a token', async (flag) => {
    expect(await claudeProject().fails('USAGE', `serve --http 0 ${flag}`)).toContain('SKILLPM_SERVE_TOKEN');
  });
});
