import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Project } from './project.js';
import { world } from './world.js';

const NODE_OPTIONS = `--require ${JSON.stringify(fileURLToPath(new URL('faults.cjs', import.meta.url)))}`;

/** The environment in which a signal or a system error strikes at the nth change to the project. */
export const fault = (kind: string, nth: number) => ({ NODE_OPTIONS, FAULT: `${kind}@${nth}` });

/** Runs a command, and also gives its writes, its child processes and its peak memory. */
export async function traced(project: Project, command: string, env = {}) {
  const TRACE = join(world().folder(), 'trace.json');
  const result = await project.run(command, { NODE_OPTIONS, TRACE, ...env });
  return { ...result, ...JSON.parse(readFileSync(TRACE, 'utf8')) };
}
