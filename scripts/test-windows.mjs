// Runs test/windows: the CLI on Windows Node under wine, and on mounts without modes, letter case or links.
// `--tools <dir>` keeps wine's files there for the next run. Other arguments go to vitest.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { windowsNode } from './support/node.mjs';
import { CHECKOUT, Sandbox } from './support/sandbox.mjs';

const COMPILER = 'x86_64-w64-mingw32-gcc';

/** The Debian packages that bring each program. */
const PACKAGES = {
  wine: ['wine', 'wine64'],
  [COMPILER]: ['gcc-mingw-w64-x86-64-win32'],
  bindfs: ['bindfs'],
  'mount.exfat-fuse': ['exfat-fuse'],
  'mkfs.exfat': ['exfatprogs'],
};

if (process.platform !== 'linux' || process.arch !== 'x64' || process.getuid() !== 0)
  fail('These tests mount file systems and run wine, so they need root on x64 Linux.');

const args = process.argv.slice(2);
const [, kept] = args.includes('--tools') ? args.splice(args.indexOf('--tools'), 2) : [];
const sandbox = new Sandbox();
const tools = kept ? resolve(kept) : sandbox.folder('tools');
const programs = join(tools, 'programs');
const wineSettings = {
  WINEPREFIX: join(tools, 'wine'),
  WINEDEBUG: '-all',
  // Without these, wine offers to download .NET and a browser, and adds itself to the desktop's menus.
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  LANG: 'C.UTF-8',
};
const wine = (program, ...words) =>
  execFileSync(program, words, { env: { ...sandbox.env, ...wineSettings }, stdio: 'ignore' });

installPackages();
mkdirSync(programs, { recursive: true });
if (!existsSync(join(programs, 'node.exe'))) copyFileSync(windowsNode(tools), join(programs, 'node.exe'));
compilePrograms();
mkdirSync(wineSettings.WINEPREFIX, { recursive: true });
// One server for all the tests, since each start takes seconds.
wine('wineserver', '--persistent');
process.prependListener('exit', () => wine('wineserver', '--kill'));
process.on('SIGTERM', () => process.exit(143));
wine('wineboot');
// Wine starts out as Windows 7, on which Node does not run.
wine('wine', 'winecfg', '-v', 'win10');

const vitest = [
  'node_modules/vitest/vitest.mjs',
  'run',
  '--config',
  'test/windows/vitest.config.ts',
  ...args,
];
const env = { ...process.env, WINE_SETUP: JSON.stringify({ programs, settings: wineSettings }) };
process.exitCode = spawnSync(process.execPath, vitest, { cwd: CHECKOUT, env, stdio: 'inherit' }).status ?? 1;

function installPackages() {
  const has = (program) => spawnSync('sh', ['-c', 'command -v "$0"', program]).status === 0;
  const missing = Object.entries(PACKAGES).flatMap(([program, packages]) => (has(program) ? [] : packages));
  if (missing.length === 0) return;
  if (!has('apt-get')) fail(`Install what Debian calls ${missing.join(', ')}, and run this again.`);
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }, stdio: 'inherit' };
  execFileSync('apt-get', ['update', '-qq'], options);
  execFileSync('apt-get', ['install', '-qq', '--yes', '--no-install-recommends', ...missing], options);
}

function compilePrograms() {
  const sources = join(CHECKOUT, 'test/windows/programs');
  for (const name of readdirSync(sources)) {
    const [source, program] = [join(sources, name), join(programs, `${basename(name, '.c')}.exe`)];
    if (existsSync(program) && statSync(program).mtimeMs > statSync(source).mtimeMs) continue;
    execFileSync(COMPILER, ['-municode', '-o', program, source, '-lws2_32'], { stdio: 'inherit' });
  }
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
