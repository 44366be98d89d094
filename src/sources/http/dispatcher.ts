import type { Dispatcher } from 'undici';
import type { SourceContext } from '../source.js';

const dispatchers = new WeakMap<SourceContext, Promise<Dispatcher>>();

/** One connection pool for a command, which honours the proxy variables and closes when the command ends. */
export function dispatcherFor(context: SourceContext): Promise<Dispatcher> {
  const dispatcher = dispatchers.get(context) ?? create(context);
  dispatchers.set(context, dispatcher);
  return dispatcher;
}

async function create({ env, config, signal }: SourceContext): Promise<Dispatcher> {
  const { EnvHttpProxyAgent } = (await import('undici')).default;
  const timeout = config.timeoutSeconds * 1000;
  const proxy = (address = ''): string =>
    address === '' || address.includes('://') ? address : `http://${address}`;
  const agent = new EnvHttpProxyAgent({
    httpProxy: proxy(env.http_proxy ?? env.HTTP_PROXY),
    httpsProxy: proxy(env.https_proxy ?? env.HTTPS_PROXY),
    noProxy: env.no_proxy ?? env.NO_PROXY ?? '',
    connections: 8,
    connectTimeout: timeout,
    headersTimeout: timeout,
    bodyTimeout: timeout,
  });
  signal.addEventListener('abort', () => void agent.destroy(), { once: true });
  return agent;
}
