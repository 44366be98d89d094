import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf } from '../../errors.js';
import { decodeText } from '../../text/encoding.js';
import { isFields } from '../../text/json.js';
import { formatBytes } from '../../text/phrases.js';
import { didYouMean } from '../../text/suggest.js';
import { MOST_BODY_BYTES } from './endpoint.js';
import { openApi } from './openapi.js';
import { runArguments } from './run-arguments.js';
import { REFUSALS, RunRefused } from './run-refused.js';
import type { EntryRunner, RunResult } from './runner.js';
import type { ServedSkills } from './served-skills.js';

/** Proxies close a stream that stays silent. */
const KEEP_ALIVE_MS = 15_000;

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  served: ServedSkills;
  runner: EntryRunner;
}

/** `POST /skills/<name>`: run_skill for clients that do not speak MCP. */
export async function answerRun(
  name: string,
  { request, response, served, runner }: Exchange,
): Promise<void> {
  const signal = goneSignal(response);
  const send = (event: string, data: object): void =>
    void response.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
  let keepAlive: NodeJS.Timeout | undefined;
  const streaming = {
    onStart(): void {
      const headers = {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store',
        'x-accel-buffering': 'no',
      };
      response.writeHead(200, headers).flushHeaders();
      keepAlive = setInterval(() => response.write(':\n\n'), KEEP_ALIVE_MS);
    },
    onOutput: (stream: string, text: string) => send('chunk', { stream, text }),
  };
  const finish = (status: number, body: object): void => {
    if (response.headersSent) {
      send(status === 200 ? 'done' : 'error', body);
      response.end();
    } else sendJson(response, status, body);
  };

  try {
    const sent = await readJson(request);
    const skills = await served.current();
    const skill = skills.get(name);
    if (!skill)
      throw new RunRefused(
        'UNKNOWN_SKILL',
        `There is no skill called ${name}. ${didYouMean(name, runner.names) ?? '/openapi.json lists those that can be run.'}`,
      );
    if (isFields(sent) && (sent.name ?? name) !== name)
      throw new RunRefused('INVALID_ARGUMENTS', `The body names another skill than ${name}.`);
    const watcher = wantsJson(request.headers.accept) ? {} : streaming;
    finish(...replyTo(await runner.run(skill, runArguments(sent), signal, watcher)));
  } catch (error) {
    if (signal.aborted) return;
    const code = error instanceof RunRefused ? error.code : 'CANNOT_START';
    finish(REFUSALS[code], { error: { code, message: messageOf(error) } });
  } finally {
    clearInterval(keepAlive);
  }
}

/** `GET /openapi.json`. */
export async function answerOpenApi({ response, served, runner }: Exchange): Promise<void> {
  const signal = goneSignal(response);
  const skills = await served.current();
  const described = [];
  try {
    for (const skill of runner.names.flatMap((name) => skills.get(name) ?? []))
      described.push({ skill, usage: await runner.usageOrReason(skill, signal) });
    sendJson(response, 200, openApi(described));
  } catch (error) {
    if (!(error instanceof RunRefused)) throw error;
    sendJson(response, REFUSALS[error.code], { error: { code: error.code, message: error.message } });
  }
}

/** A program that exits has answered, whatever its status. One that was stopped has not. */
function replyTo({ status, isLate, ending, stdout, stderr, isCut, produced }: RunResult): [number, object] {
  const result = { exitCode: status, stdout, stderr, truncated: isCut, files: produced };
  if (status !== null) return [200, result];
  return [isLate ? 504 : 502, { error: { code: isLate ? 'TIMEOUT' : 'KILLED', message: ending }, ...result }];
}

function goneSignal(response: ServerResponse): AbortSignal {
  const gone = new AbortController();
  response.on('close', () => gone.abort());
  return gone.signal;
}

/** JSON for a client that asks for it, unless it likes a stream as well or better. */
function wantsJson(accept = ''): boolean {
  const weightOf = (type: string): number => {
    const range = accept
      .toLowerCase()
      .split(',')
      .find((each) => each.split(';')[0]?.trim() === type);
    return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
  };
  return weightOf('application/json') > weightOf('text/event-stream');
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to its end, since a client that is still sending would miss the refusal.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MOST_BODY_BYTES)
    throw new RunRefused('BODY_TOO_LARGE', `The body is larger than ${formatBytes(MOST_BODY_BYTES)}.`);
  try {
    return JSON.parse(decodeText(Buffer.concat(chunks)).text.trim() || '{}');
  } catch (error) {
    throw new RunRefused('INVALID_ARGUMENTS', `The body is not JSON: ${messageOf(error)}`);
  }
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  response
    .writeHead(status, {
      'content-type': 'application/json',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(status === REFUSALS.BUSY && { 'retry-after': '1' }),
    })
    .end(`${JSON.stringify(body)}\n`);
}
