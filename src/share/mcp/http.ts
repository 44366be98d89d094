import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { unescape } from 'node:querystring';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { messageOf, SkillpmError } from '../../errors.js';
import { sha256 } from '../../skill/tree.js';
import { isLoopback } from '../../sources/reachable.js';
import { buildWellKnown, type WellKnownFiles } from '../well-known.js';
import type { ServedSkills, Skills } from './served-skills.js';
import { mcpEndpoint, MOST_BODY_BYTES } from './endpoint.js';
import type { EntryRunner } from './runner.js';
import { serverFactory } from './server.js';
import { answerOpenApi, answerRun } from './service.js';
import { mediaTypeOf } from './media-type.js';

/**
 * Longer than proxies and clients keep an idle connection. With Node's 5 seconds the server may close one just as a
 * client sends on it, and no client repeats a POST.
 */
const IDLE_MS = 120_000;

export interface Address {
  host: string;
  port: number;
  token: string | undefined;
}

/** Serves MCP at /mcp, and beside it the well-known site and the skills that may be run, until `signal` aborts. Gives the site's URL. */
export async function listen(
  served: ServedSkills,
  runner: EntryRunner,
  address: Address,
  signal: AbortSignal,
): Promise<string> {
  const endpoint = mcpEndpoint(serverFactory(served, runner), served);
  const serveMcp = toNodeHandler(endpoint, { maxRequestBodySize: MOST_BODY_BYTES });
  const built = new WeakMap<Skills, WellKnownFiles>();

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<unknown> => {
    const path = unescape(request.url?.replace(/\?.*/, '').slice(1) ?? '');
    const [status, reason] = refusalOf(request, address) ?? [];
    if (status)
      return response
        .writeHead(status, { connection: 'close', ...(status === 401 && { 'www-authenticate': 'Bearer' }) })
        .end(reason);
    if (/^mcp\/?$/.test(path)) return serveMcp(request, response);
    const canRun = runner.names.length > 0;
    const toRun = canRun ? /^skills\/([^/]+)\/?$/.exec(path)?.[1] : undefined;
    const methods = toRun === undefined ? ['GET', 'HEAD'] : ['POST'];
    if (!methods.includes(request.method ?? ''))
      return response
        .writeHead(405, { allow: methods.join(', '), connection: 'close' })
        .end(
          !canRun && path.startsWith('skills/') ? 'Skills can be run only with --allow-run.\n' : undefined,
        );
    if (toRun !== undefined) return answerRun(toRun, { request, response, served, runner });
    if (canRun && path === 'openapi.json') return answerOpenApi({ request, response, served, runner });

    const skills = await served.current();
    const wellKnown = built.get(skills) ?? buildWellKnown([...skills.values()]);
    built.set(skills, wellKnown);
    const bytes = wellKnown.files.get(path);
    if (!bytes)
      return response
        .writeHead(404)
        .end('MCP is at /mcp, and the index at /.well-known/agent-skills/index.json.\n');
    const etag = `"${sha256(bytes)}"`;
    if (request.headers['if-none-match'] === etag) return response.writeHead(304, { etag }).end();
    // A skill's HTML must not run in a browser with this server as its origin.
    const inert = { 'content-security-policy': 'sandbox', 'x-content-type-options': 'nosniff' };
    return response
      .writeHead(200, {
        etag,
        'content-type': mediaTypeOf({ path, bytes }),
        'content-length': bytes.length,
        ...inert,
      })
      .end(bytes);
  };

  const server = createServer(
    { keepAliveTimeout: IDLE_MS },
    (request, response) => void answer(request, response).catch(() => response.destroy()),
  );
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    throw new SkillpmError('NETWORK', `cannot listen there: ${messageOf(error)}`, {
      hint: 'Give another port. With 0, any free one is taken.',
      cause: error,
    });
  }
  signal.addEventListener('abort', () => {
    void endpoint.close();
    server.close().closeAllConnections();
  });
  return `http://${address.host.includes(':') ? `[${address.host}]` : address.host}:${(server.address() as AddressInfo).port}`;
}

/**
 * A web page can reach a loopback server, by its own name through DNS rebinding, or across origins.
 * The SDK's checks take a list of names, and these accept all of 127/8 and an Origin of the same host.
 */
function refusalOf(
  { headers }: IncomingMessage,
  { host, token }: Address,
): [status: number, reason: string] | undefined {
  const hostnameIn = (url: string): string => (URL.canParse(url) ? new URL(url).hostname : '');
  const asked = hostnameIn(`http://${headers.host ?? ''}`);
  if (isLoopback(host) && !isLoopback(asked)) return [403, 'The Host header is not a loopback name.\n'];
  const origin = headers.origin === undefined ? asked : hostnameIn(headers.origin);
  if (origin !== asked && !isLoopback(origin)) return [403, 'Requests from that Origin are not accepted.\n'];
  const given = /^Bearer +(.*)/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (token && !timingSafeEqual(Buffer.from(sha256(given)), Buffer.from(sha256(token))))
    return [401, 'A bearer token is needed.\n'];
  return undefined;
}
