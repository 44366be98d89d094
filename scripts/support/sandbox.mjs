import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(CHECKOUT, 'dist', 'skillpm.cjs');
export const EXAMPLES = join(CHECKOUT, 'scripts', 'example-skills');

/** All that a child process inherits. Anything else could lead it to the real home folder. */
const INHERITED = /^(PATH|PATHEXT|SYSTEMROOT|COMSPEC|TEMP|TMP|TMPDIR)$/i;

/** A temporary folder with a home of its own, in which git finds github.com on the disk. It goes at exit. */
export class Sandbox {
  root = realpathSync.native(mkdtempSync(join(tmpdir(), 'skillpm-')));
  forge = this.folder('forge');
  env = this.machine('home');

  constructor() {
    process.on('exit', () => rmSync(this.root, { recursive: true, force: true, maxRetries: 5 }));
    process.on('SIGINT', () => process.exit(130));
  }

  folder(...names) {
    mkdirSync(join(this.root, ...names), { recursive: true });
    return join(this.root, ...names);
  }

  /** The environment of a user with an empty home. `github` is the URL that stands in for github.com. */
  machine(name, github = `${pathToFileURL(this.forge).href}/`) {
    const home = this.folder(name);
    const settings = [
      '[user]\nname = Example\nemail = example@example.com',
      '[init]\ndefaultBranch = main',
      '[uploadpack]\nallowFilter = true\nallowAnySHA1InWant = true',
      `[url "${github}"]\ninsteadOf = https://github.com/\n`,
    ];
    writeFileSync(join(home, '.gitconfig'), settings.join('\n'));
    const inherited = Object.entries(process.env).filter(([variable]) => INHERITED.test(variable));
    return { ...Object.fromEntries(inherited), HOME: home, USERPROFILE: home, GIT_CONFIG_NOSYSTEM: '1' };
  }

  git(cwd, ...args) {
    return execFileSync('git', args, { cwd, env: this.env, encoding: 'utf8', stdio: 'pipe' }).trim();
  }

  repository(...names) {
    const folder = this.folder(...names);
    this.git(folder, 'init');
    return folder;
  }

  commit(folder, message) {
    this.git(folder, 'add', '--all');
    this.git(folder, 'commit', '--message', message);
  }

  /** Publishes the example skills as github.com/acme/skills, at v1.0.0. Gives that repository's folder. */
  exampleRepository() {
    const folder = this.repository('forge', 'acme', 'skills');
    cpSync(EXAMPLES, join(folder, 'skills'), { recursive: true });
    this.commit(folder, 'Add the example skills');
    this.git(folder, 'tag', 'v1.0.0');
    return folder;
  }
}
