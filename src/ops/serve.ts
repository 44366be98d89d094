import { setMaxListeners } from 'node:events';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { SkillpmError, toSkillpmError } from '../errors.js';
import type { CommonOptions } from '../session/session.js';
import { listen } from '../share/mcp/http.js';
import { ServedSkills } from '../share/mcp/served-skills.js';
import { serverFactory } from '../share/mcp/server.js';
import { EntryRunner } from '../share/mcp/runner.js';
import { isLoopback } from '../sources/reachable.js';

export interface ServeOptions extends CommonOptions {
  /** A folder of skills to serve, in place of the project's. */
  dir?: string;
  /** Serve HTTP on this port instead of stdio. With 0, any free port. */
  port?: number;
  /** Defaults to 127.0.0.1. */
  host?: string;
  /** The bearer token that clients must send. Defaults to `SKILLPM_SERVE_TOKEN`. */
  token?: string;
  /** The skills whose `entry` clients may run. */
  allowRun?: readonly string[];
  /** How many seconds a run may take. Defaults to 30. */
  runTimeout?: number;
}

export interface Serving {
  /** The address of the well-known site, with MCP at `/mcp` below it. Null on stdio. */
  url: string | null;
  skills: string[];
  close: () => void;
}

/** Starts an MCP server. It runs until it is closed, `signal` aborts or, on stdio, its client leaves. */
export async function serve(options: ServeOptions = {}): Promise<Serving> {
  const { port, host = '127.0.0.1', allowRun = [], runTimeout = 30, env = process.env } = options;
  // One that was read from a file may end in a line break, which no header can carry.
  const token = (options.token || env.SKILLPM_SERVE_TOKEN)?.trim();
  const risk = allowRun.length > 0 ? '--allow-run' : isLoopback(host) ? undefined : `listening on ${host}`;
  if (port !== undefined && risk && !token)
    throw new SkillpmError('USAGE', `${risk} needs a bearer token`, {
      hint: 'Set SKILLPM_SERVE_TOKEN to a long random text, and give it to the clients.',
    });

  const ended = new AbortController();
  // Each run listens for it.
  setMaxListeners(0, ended.signal);
  const close = (): void => ended.abort();
  options.signal?.addEventListener('abort', close);
  try {
    const served = await ServedSkills.open(options, ended.signal);
    const skills = await served.current();
    const runner = EntryRunner.allowing(allowRun, skills, env, runTimeout, ended.signal);
    const serving = { skills: [...skills.keys()], close };
    if (port !== undefined)
      return { url: await listen(served, runner, { host, port, token }, ended.signal), ...serving };
    const create = serverFactory(served, runner);
    const stdio = serveStdio(({ era }) => create(era, true));
    ended.signal.addEventListener('abort', () => void stdio.close());
    return { url: null, ...serving };
  } catch (error) {
    close();
    throw toSkillpmError(error);
  }
}
