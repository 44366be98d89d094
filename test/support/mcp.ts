import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import * as v from 'valibot';
import { expect, onTestFinished } from 'vitest';
import { CLI, type Project } from './project.js';
import { world } from './world.js';

/** Starts `serve --http` on a free port, and gives its URL. */
export async function serveHttp(app: Project, flags = '', env = {}) {
  const { child, output, ended } = app.start(`serve --http 0${flags}`, env);
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  await expect.poll(() => output.stdout || output.stderr, { timeout: 60_000 }).toContain('Site');
  return /Site +(\S+)/.exec(output.stdout)[1];
}

/** The official SDK's client, connected to the built CLI. `mode` is `legacy` for the 2025 protocol. */
export async function connect(
  app: Project,
  { transport = 'stdio', mode = 'auto', flags = '', env = {} } = {},
) {
  const heard = [];
  const listChanged = {
    resources: { autoRefresh: false, debounceMs: 0, onChanged: () => heard.push('resources') },
  };
  const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode }, listChanged });
  await client.connect(
    transport === 'stdio'
      ? new StdioClientTransport({
          command: process.execPath,
          args: [CLI, ...`serve -q${flags}`.split(' ')],
          cwd: app.dir,
          env: { ...world().env, ...env },
        })
      : new StreamableHTTPClientTransport(new URL(`${await serveHttp(app, flags)}/mcp`)),
  );
  onTestFinished(() => client.close());
  const call = async (name: string, args: object) => {
    const result = await client.callTool({ name, arguments: args });
    return { ...result, text: result.content[0].text };
  };
  return {
    client,
    heard,
    call,
    ask: (method: string, params = {}) => client.request({ method, params }, v.unknown()),
  };
}
