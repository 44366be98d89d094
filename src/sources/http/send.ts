import type { Dispatcher } from 'undici';
import { remember } from '../../system/collections.js';
import { basicAuthorization } from './authorization.js';
import { proxyFor } from './proxy.js';
import type { RoutedContext } from './route.js';

export interface Request {
  method?: string;
  headers: Record<string, string | undefined>;
  body?: string | null;
  signal?: AbortSignal | null | undefined;
}

export interface Reply {
  status: number;
  headers: Dispatcher.ResponseData['headers'];
  header: (name: string) => string | undefined;
  /** As it was sent, before any decoding. */
  body: Dispatcher.ResponseData['body'];
}

/** A command's connection pools, by proxy and certificates. */
const pools = new WeakMap<AbortSignal, Map<string, Promise<Dispatcher>>>();

/** Makes one request, through the proxy that the route or the environment names. */
export async function send(url: URL, request: Request, context: RoutedContext): Promise<Reply> {
  const proxy = proxyFor(url, context.env, context.route)?.url;
  const byRoute = pools.get(context.signal) ?? new Map<string, Promise<Dispatcher>>();
  pools.set(context.signal, byRoute);
  const key = JSON.stringify([proxy, context.route?.tls]);
  const pool = await remember(byRoute, key, () => openPool(proxy, context));
  const timeout = context.config.timeoutSeconds * 1000;
  const { statusCode, headers, body } = await pool.request({
    method: 'GET',
    signal: context.signal,
    ...request,
    origin: url.origin,
    path: url.pathname + url.search,
    headers: { ...request.headers, 'user-agent': 'skillpm' },
    // On the request, since undici's proxies do not pass these on to their connections.
    headersTimeout: timeout,
    bodyTimeout: timeout,
  });
  // Giving up on a body is reported as an error on it, which nobody is left to hear.
  body.on('error', () => undefined);
  return { status: statusCode, headers, header: (name) => [headers[name]].flat()[0], body };
}

/** The pool closes when the command ends. */
async function openPool(
  proxy: URL | undefined,
  { config, signal, route }: RoutedContext,
): Promise<Dispatcher> {
  const { Agent, Pool, ProxyAgent, Socks5ProxyAgent } = (await import('undici')).default;
  const timeout = config.timeoutSeconds * 1000;
  const options = { connections: 8, connectTimeout: timeout };
  const tls = { ...route?.tls, timeout };
  const proxied = { ...options, requestTls: tls };
  let pool: Dispatcher;
  if (!proxy) pool = new Agent({ ...options, connect: tls });
  // undici always leaves the host's name for the proxy to look up, which is what socks5h asks for.
  else if (proxy.protocol.startsWith('socks'))
    pool = new Socks5ProxyAgent(proxy.href.replace(/^\w+/, 'socks5'), proxied);
  else {
    const credentials = `${proxy.username}:${proxy.password}`;
    pool = new ProxyAgent({
      ...proxied,
      uri: proxy.origin,
      ...(credentials !== ':' && { token: basicAuthorization(credentials) }),
      // Many proxies allow tunnels to port 443 only, so plain http goes as an ordinary request.
      proxyTunnel: false,
      proxyTls: { ca: tls.ca, timeout },
      clientFactory: (origin, given) => new Pool(origin, { ...given, headersTimeout: timeout }),
    });
  }
  signal.addEventListener('abort', () => void pool.destroy(), { once: true });
  return pool;
}
