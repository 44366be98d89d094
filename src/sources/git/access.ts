import { join } from 'node:path';
import { hasCode, messageOf, SkillpmError } from '../../errors.js';
import { lstatIfPresent } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import { isLoopback } from '../reachable.js';
import type { SourceContext } from '../source.js';
import { withCredentials, type Specifier } from '../specifier.js';
import { gitLoginsFor, type Login } from '../tokens.js';
import { overOtherTransport } from './address.js';

/** One way to get into a repository. */
export interface GitRoute {
  url: string;
  /** A token from the environment, in place of the user's own credentials, and the only origin that may see it. */
  token?: Login & { origin: string };
  /** Who may ask the user for something, on a terminal. */
  prompts: 'nobody' | 'ssh' | 'all';
}

const working = new WeakMap<SourceContext, Map<string, GitRoute>>();

/** The route that has worked for a repository in this command, or else the first to try. */
function routeTo(specifier: Specifier, context: SourceContext): GitRoute {
  return working.get(context)?.get(specifier.url) ?? { url: withCredentials(specifier), prompts: 'ssh' };
}

/**
 * Runs a git command with the user's own credentials. If the server refuses those, it tries the tokens for that host,
 * then the other transport, and only then lets git ask for a password.
 */
export async function withAccess<T>(
  specifier: Specifier,
  context: SourceContext,
  command: (route: GitRoute) => Promise<T>,
): Promise<T> {
  const routes = working.get(context) ?? new Map<string, GitRoute>();
  working.set(context, routes);
  const first = routeTo(specifier, context);
  if (routes.has(specifier.url)) return command(first);

  const untried: [string, GitRoute][] = [['', first]];
  const refusals: string[] = [];
  let refusal: SkillpmError | undefined;
  for (const [label, route] of untried) {
    try {
      const result = await command(route);
      routes.set(specifier.url, route);
      return result;
    } catch (error) {
      if (!(error instanceof SkillpmError) || !(refusal ? isDeadEnd(error) : isRefusal(error))) throw error;
      if (refusal) refusals.push(`${label}: ${error.message.split('\n').at(-1)?.trim() ?? ''}`);
      const tokens = route.token || route.prompts === 'all' ? [] : tokenRoutes(route, error, context);
      untried.splice(refusals.length + 1, 0, ...tokens);
      if (!refusal) untried.push(...otherRoutes(specifier, error, context));
      refusal ??= error;
    }
  }
  if (!refusal) throw new Error('no route was tried');
  if (refusals.length === 0) throw refusal;
  throw new SkillpmError(refusal.code, refusal.message, {
    details: refusals,
    hint: refusal.hint,
    cause: refusal,
  });
}

function tokenRoutes(route: GitRoute, error: SkillpmError, { env }: SourceContext): [string, GitRoute][] {
  // After `insteadOf` or a redirect, the server that refused is not the one in the address.
  const server = refusingServer(error);
  if (!server) return [];
  const { origin, protocol, hostname } = server;
  const isSource = URL.canParse(route.url) && new URL(route.url).origin === origin;
  if (protocol !== 'https:' && !isSource && !isLoopback(hostname)) return [];
  return Array.from(gitLoginsFor(server, isSource, env), ([variable, login]) => [
    `with ${variable}`,
    { ...route, token: { ...login, origin } },
  ]);
}

function otherRoutes(
  specifier: Specifier,
  error: SkillpmError,
  context: SourceContext,
): [string, GitRoute][] {
  const routes: [string, GitRoute][] = [];
  // A site that is merely not found is most likely no repository at all.
  const url =
    specifier.kind === 'git' || error.code === 'AUTH_FAILED' ? overOtherTransport(specifier.url) : undefined;
  // Someone who has never used SSH is spared its question about the host's key.
  const usesSsh = lstatIfPresent(join(homeFolder(context.env), '.ssh')) !== undefined;
  if (url) routes.push([`as ${url}`, { url, prompts: usesSsh ? 'ssh' : 'nobody' }]);
  if (context.interactive && error.message.includes('terminal prompts disabled'))
    routes.push(['with a password', { url: withCredentials(specifier), prompts: 'all' }]);
  return routes;
}

/** Forges say "not found" of a repository that an account may not read. */
function isRefusal(error: SkillpmError): boolean {
  const isHidden =
    refusingServer(error) !== undefined || /repository not found|could not be found/i.test(error.message);
  return error.code === 'AUTH_FAILED' || (error.code === 'SOURCE_NOT_FOUND' && isHidden);
}

/** Whether a second route failed before it got in. Any later failure is the command's own. */
function isDeadEnd(error: SkillpmError): boolean {
  return (
    hasCode(error, 'AUTH_FAILED', 'SOURCE_NOT_FOUND', 'NETWORK', 'TIMEOUT', 'POLICY_VIOLATION') ||
    /could not read from remote repository|unable to fork/i.test(messageOf(error))
  );
}

function refusingServer({ message }: SkillpmError): URL | undefined {
  const address = /^ +fatal: [^'\n]*'(https?:\/\/[^'\s]+)'/m.exec(message)?.[1];
  return address !== undefined && URL.canParse(address) ? new URL(address) : undefined;
}
