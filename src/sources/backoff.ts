import { setTimeout as sleep } from 'node:timers/promises';
import type { SourceContext } from './source.js';

/** The HTTP statuses by which a server says that it may do better in a moment. */
export const RETRY_STATUSES = [408, 429, 500, 502, 503, 504];

const MAX_ATTEMPTS = 4;
const MAX_WAIT_MS = 30_000;

/** Whether a status tells of the server's own trouble, and so says nothing about what it has. */
export function isFaultStatus(status: number): boolean {
  return status >= 500 || RETRY_STATUSES.includes(status);
}

/** Waits after a failed attempt, counted from 1. False, at once, if there should be no other. */
export async function waitToRetry(
  attempt: number,
  host: string,
  { signal, progress }: SourceContext,
  retryAfter?: string,
): Promise<boolean> {
  const wait = parseRetryAfter(retryAfter) ?? 200 * 2 ** (attempt - 1);
  if (attempt >= MAX_ATTEMPTS || wait > MAX_WAIT_MS) return false;
  progress(`Waiting to try ${host} again`);
  await sleep(wait, undefined, { signal });
  return true;
}

function parseRetryAfter(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
