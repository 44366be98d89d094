import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder, gitRepo, project, site, skill } from '../support/index.js';
import { serveHttp } from '../support/mcp.js';
import { CLI } from '../support/project.js';
import { AGENTS } from './agents.js';
import { real } from './real.js';

const review = skill('review', { 'notes/style.md': 'Be kind.\n', 'logo.bin': Buffer.from([0, 255, 1]) });

async function succeeds(...args) {
  const result = await real(...args);
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result;
}

test('Gemini CLI installs and loads what pack wrote', async () => {
  const author = folder(review);
  await author.ok('pack review');
  const app = project();
  await succeeds('gemini', app, `skills install ${author.path('review.skill')} --scope workspace --consent`);
  expect(app.tree('.gemini/skills/review')).toEqual(author.tree('review'));
  expect((await AGENTS.gemini(app)).skills).toMatchObject([{ name: 'review' }]);
});

test('the skills package installs from what publish wrote', async () => {
  const author = folder({ ...review, ...skill('lone') });
  await author.ok('publish . --out site');
  const paths = Object.keys(author.tree('site'));
  const { url } = await site(
    Object.fromEntries(paths.map((path) => [`/${path}`, readFileSync(author.path(`site/${path}`))])),
  );
  const app = project();
  await succeeds('skills', app, `add ${url} --skill * -a codex -y`);
  for (const name of ['review', 'lone'])
    expect(app.tree(`.agents/skills/${name}`)).toEqual(author.tree(name));
});

test.each([
  ['skills', 'add acme/skills --skill * -a claude-code codex -y', {}],
  ['dotagents', 'add acme/skills --all', { 'agents.toml': 'version = 1\nagents = ["claude", "codex"]\n' }],
  ['openskills', 'install https://github.com/acme/skills.git -y', {}],
])(
  'import takes over from %s, at the version that it installed and with an edit',
  async (tool, command, files) => {
    const repo = gitRepo({
      ...skill('skills/a', { 'x.md': 'one\n' }),
      ...skill('skills/b', { 'y.md': 'one\n' }),
    });
    const installed = repo.head;
    const app = project(files);
    await succeeds(tool, app, command);
    repo.commit({ 'skills/a/x.md': 'two\n', 'skills/b/y.md': 'two\n' });
    app.write({ '.claude/skills/b/mine.md': 'mine\n' });

    await app.ok('import');
    await app.ok('verify');
    expect([app.lock.a.resolved.commit, app.lock.b.resolved.commit]).toEqual([installed, installed]);
    const clone = app.clone();
    expect(clone.has('.claude/skills/a')).toBe(false);
    await clone.ok('sync --frozen');
    expect(['a/x.md', 'b/mine.md'].map((path) => clone.read(`.claude/skills/${path}`))).toEqual([
      'one\n',
      'mine\n',
    ]);
  },
);

describe.each(['stdio', 'http'])('over %s', (transport) => {
  /** A project with a skill, and its server as a client's settings give it. */
  async function serving() {
    const app = project();
    await app.ok(`add ${gitRepo(review).source} --harness claude`);
    const [command, ...args] = [process.execPath, CLI, 'serve', '-C', app.dir];
    return transport === 'stdio' ? { command, args } : { url: `${await serveHttp(app)}/mcp` };
  }

  test('the MCP Inspector lists, calls and reads', async () => {
    const server = await serving();
    const entry = server.url ? { type: 'streamable-http', ...server } : server;
    const client = folder({ 'mcp.json': JSON.stringify({ mcpServers: { skills: entry } }) });
    const ask = async (request: string) =>
      JSON.parse(
        (await succeeds('inspector', client, `--cli --config mcp.json --server skills --method ${request}`))
          .stdout,
      );
    expect((await ask('tools/list')).tools.map(({ name }) => name)).toEqual([
      'list_skills',
      'get_skill',
      'read_skill_file',
    ]);
    expect((await ask('tools/call --tool-name get_skill --tool-arg name=review')).content[0].text).toContain(
      'notes/style.md',
    );
    expect((await ask('resources/read --uri skill://review/logo.bin')).contents).toMatchObject([
      { blob: 'AP8B' },
    ]);
    expect((await ask('skills/list')).skills).toMatchObject([{ uri: 'skill://review/SKILL.md' }]);
  });

  test('Gemini CLI connects', async () => {
    const { url, ...program } = await serving();
    const settings = { mcpServers: { skills: url ? { httpUrl: url } : program } };
    const { stdout, stderr } = await succeeds(
      'gemini',
      project({ '.gemini/settings.json': JSON.stringify(settings) }),
      'mcp list',
    );
    expect(stdout + stderr).toMatch(/skills: .* - Connected/);
  });

  test('OpenCode connects', async () => {
    const { url, command, args } = await serving();
    const mcp = { skills: url ? { type: 'remote', url } : { type: 'local', command: [command, ...args] } };
    const { stdout } = await succeeds(
      'opencode',
      project({ 'opencode.json': JSON.stringify({ mcp }) }),
      'mcp list',
    );
    expect(stdout).toMatch(/✓ skills .*connected/);
  });
});
