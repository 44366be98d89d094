import { Readable } from 'node:stream';
import { SkillpmError } from '../../errors.js';
import { checkLimit } from '../../skill/limits.js';
import { isFaultStatus } from '../backoff.js';
import { checkReachable } from '../reachable.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { authorizationFor } from './authorization.js';
import { codingsIn, decode } from './content-encoding.js';
import { connectionError, statusError } from './failure.js';
import { retrying } from './retrying.js';
import { send, type Reply } from './send.js';

/**
 * A `fetch` for a library that reads from a source by itself, under our proxy, token, policy, retry and size rules.
 * It follows no redirect. `onFailure` hears what went wrong, in case the library reports that in its own words.
 */
export function guardedFetch(
  source: Specifier,
  context: SourceContext,
  onFailure: (error: SkillpmError) => void,
): (address: string | URL, init?: RequestInit) => Promise<Response> {
  const noted = (error: unknown, url: URL): unknown => {
    const explained = connectionError(error, url, context);
    if (explained instanceof SkillpmError) onFailure(explained);
    return explained;
  };
  async function* bounded({ body, header }: Reply, url: URL): AsyncIterable<Buffer> {
    let size = 0;
    try {
      for await (const chunk of decode(body, codingsIn(header('content-encoding')), url)) {
        checkLimit(context.config.limits, 'downloadBytes', (size += chunk.length), url.href);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof SkillpmError ? noted(error, url) : error;
    }
  }

  return async (address, { method = 'GET', headers, body, signal } = {}) => {
    const url = new URL(address);
    try {
      checkReachable(url.href, context);
      const authorization = authorizationFor(url, source, context.env);
      const request = {
        method,
        headers: { ...Object.fromEntries(new Headers(headers)), authorization },
        body: typeof body === 'string' ? body : null,
        signal,
      };
      const reply = await retrying(url, context, () => send(url, request, context));
      const { status } = reply;
      if (status === 401 || status === 403 || isFaultStatus(status))
        throw statusError(reply, url, authorization !== undefined);
      const fields = new Headers(Object.entries(reply.headers).map(([name, value]) => [name, String(value)]));
      const stream = [204, 205, 304].includes(status)
        ? null
        : (Readable.toWeb(Readable.from(bounded(reply, url))) as ReadableStream);
      return new Response(stream, { status, headers: fields });
    } catch (error) {
      throw signal?.aborted ? error : noted(error, url);
    }
  };
}
