// Installs the real programs that a suite names in its versions.json, and runs its tests with no way to the outside.
// The first argument is the suite's folder.
// `--tools <dir>` keeps the installs there for the next run. Other arguments go to vitest.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { modernNode } from './support/node.mjs';
import { installTool } from './support/npm.mjs';
import { CHECKOUT, Sandbox } from './support/sandbox.mjs';

const [suite, ...args] = process.argv.slice(2);
const [, kept] = args.includes('--tools') ? args.splice(args.indexOf('--tools'), 2) : [];
const folder = kept ? resolve(kept) : new Sandbox().folder('tools');

const pinned = JSON.parse(readFileSync(join(CHECKOUT, suite, 'versions.json'), 'utf8'));
const programs = { node: modernNode(folder) };
for (const [id, spec] of Object.entries(pinned)) programs[id] = installTool(folder, spec);

const loopbackOnly = [
  'unshare',
  '--map-root-user',
  '--net',
  'sh',
  '-c',
  'ip link set lo up && exec "$@"',
  'sh',
];
const isIsolated = spawnSync(loopbackOnly[0], [...loopbackOnly.slice(1), 'true']).status === 0;
if (!isIsolated)
  console.error('No network namespace can be made here. Only settings keep the programs offline.');

const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', `${suite}/vitest.config.ts`, ...args];
const [command, ...words] = [...(isIsolated ? loopbackOnly : []), process.execPath, ...vitest];
const env = { ...process.env, REAL_PROGRAMS: JSON.stringify(programs) };
process.exitCode = spawnSync(command, words, { cwd: CHECKOUT, env, stdio: 'inherit' }).status ?? 1;
