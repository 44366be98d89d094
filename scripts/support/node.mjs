// The other builds of Node that the benchmark and the tests with real programs run. They come from conda-forge.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** The Node on which the real agents and the other installers run. Several of them need 22 or later. */
export function modernNode(root) {
  if (Number.parseInt(process.versions.node) >= 22) return process.execPath;
  return installNode(root, {
    version: '22.22.3',
    program: process.platform === 'win32' ? 'node.exe' : 'bin/node',
    otherwise: 'Install micromamba, or run this on Node 22 or later.',
  });
}

/** Node for Windows, which is one file. */
export function windowsNode(root) {
  return installNode(root, {
    version: '20.20.0',
    program: 'node.exe',
    flags: ['--platform', 'win-64', '--no-deps'],
    otherwise: 'Install micromamba, and run this again.',
  });
}

/** Installs Node into a folder of its own below `root`, unless it is there. Gives its program. */
function installNode(root, { version, program, flags = [], otherwise }) {
  const folder = join(root, `node-${version}`);
  if (existsSync(join(folder, program))) return join(folder, program);
  console.error(`Installing Node ${version} from conda-forge`);
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  const args = ['create', '--quiet', '--yes', '--prefix', folder, ...channel, ...flags, `nodejs=${version}`];
  const { error, status } = spawnSync('micromamba', args, { stdio: ['ignore', 'ignore', 'inherit'] });
  if (status === 0) return join(folder, program);
  console.error(error?.code === 'ENOENT' ? otherwise : `micromamba could not install Node ${version}.`);
  process.exit(1);
}
