import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Runs npm with the user's own registry settings, and none of those that an outer `npm run` passes down. */
export function npm(cwd, ...args) {
  const inherited = /^npm_config_(local_prefix|global|prefix|ignore_scripts)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  // Through a shell, since npm is a batch file on Windows.
  const command = ['npm', ...[...args, '--loglevel=error'].map((arg) => `"${arg}"`)].join(' ');
  return execSync(command, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

/** Installs `name@version` into a folder of its own below `root`, unless it is there. Gives its program. */
export function installTool(root, spec) {
  const name = spec.replace(/(?<=.)@.*/, '');
  const folder = join(root, spec.replace('/', '+'));
  const installed = join(folder, 'node_modules', name);
  // npm writes its lock last, so an install that was interrupted has none.
  if (!existsSync(join(folder, 'package-lock.json'))) {
    console.error(`Installing ${spec}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    npm(folder, 'install', '--no-audit', '--no-fund', spec);
  }
  const { bin } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  return join(installed, typeof bin === 'string' ? bin : Object.values(bin)[0]);
}
