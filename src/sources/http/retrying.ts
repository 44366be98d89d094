import { errorCode } from '../../errors.js';
import { RETRY_STATUSES, waitToRetry } from '../backoff.js';
import { connectionError } from './failure.js';
import type { RoutedContext } from './route.js';
import type { Reply } from './send.js';

const RETRY_CODES = ['ECONNRESET', 'EPIPE', 'UND_ERR_SOCKET', 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH'];

/** Repeats a request that changes nothing, while the server is busy or the connection breaks. Gives the last reply. */
export async function retrying<R extends Reply>(
  url: URL,
  context: RoutedContext,
  request: () => Promise<R>,
): Promise<R> {
  for (let attempt = 1; ; attempt++) {
    try {
      const reply = await request();
      if (!RETRY_STATUSES.includes(reply.status)) return reply;
      reply.body.destroy();
      if (!(await waitToRetry(attempt, url.host, context, reply.header('retry-after')))) return reply;
    } catch (error) {
      context.signal.throwIfAborted();
      if (!RETRY_CODES.includes(errorCode(error) ?? '') || !(await waitToRetry(attempt, url.host, context)))
        throw connectionError(error, url, context);
    }
  }
}
