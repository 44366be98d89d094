import { Readable } from 'node:stream';
import { SkillpmError } from '../../errors.js';
import { checkLimit } from '../../skill/limits.js';
import { checkReachable } from '../guards.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { authorizationFor } from './authorization.js';
import { dispatcherFor } from './dispatcher.js';
import { connectionError, statusError } from './failure.js';

/**
 * A `fetch` for a library that talks to a source by itself, under our proxy, token, policy and size rules.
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
  async function* bounded(body: AsyncIterable<Buffer>, url: URL): AsyncIterable<Buffer> {
    let size = 0;
    for await (const chunk of body) {
      try {
        checkLimit(context.config.limits, 'downloadBytes', (size += chunk.length), url.href);
      } catch (error) {
        throw noted(error, url);
      }
      yield chunk;
    }
  }

  return async (address, { method = 'GET', headers, body, signal } = {}) => {
    const url = new URL(address);
    try {
      checkReachable(url.href, context);
      const authorization = authorizationFor(url, source, context.env);
      const reply = await (
        await dispatcherFor(context)
      ).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { ...Object.fromEntries(new Headers(headers)), 'user-agent': 'skillpm', authorization },
        body: typeof body === 'string' ? body : null,
        signal,
      });
      const { statusCode: status } = reply;
      const fields = new Headers(Object.entries(reply.headers).map(([name, value]) => [name, String(value)]));
      reply.body.on('error', () => undefined);
      if (status === 401 || status === 403)
        throw statusError({ status, header: () => undefined }, url, authorization !== undefined);
      const stream = [204, 205, 304].includes(status)
        ? null
        : (Readable.toWeb(Readable.from(bounded(reply.body, url))) as ReadableStream);
      return new Response(stream, { status, headers: fields });
    } catch (error) {
      throw signal?.aborted ? error : noted(error, url);
    }
  };
}
