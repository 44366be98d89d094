import { spawn } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { Folder, type Files } from './files.js';
import { world } from './world.js';

/** The built checkout that the tests run: this one, unless SKILLPM_CHECKOUT names another, such as an earlier release. */
export const CHECKOUT = resolve(
  process.env.SKILLPM_CHECKOUT ?? fileURLToPath(new URL('../..', import.meta.url)),
);
export const CLI = join(CHECKOUT, 'dist', 'skillpm.cjs');

/** A git repository to run the built CLI in. */
export function project(files: Files = {}) {
  const made = new Project(world().folder()).write(files);
  world().gitInit(made.dir);
  return made;
}

/** A project whose manifest has chosen Claude Code alone. */
export function claudeProject(files: Files = {}) {
  return project({ 'skillpm.json': '{ "harnesses": ["claude"] }\n', ...files });
}

/** A plain folder, outside any project. */
export function folder(files: Files = {}) {
  return new Project(world().folder()).write(files);
}

export function home() {
  return new Folder(world().home);
}

type Command = string | string[];

/** Words split at spaces, unless they come as a list. */
const wordsOf = (command: Command) => (Array.isArray(command) ? command : command.split(' '));

export class Project extends Folder {
  start(command: Command, env = {}) {
    const child = spawn(process.execPath, [CLI, ...wordsOf(command)], {
      cwd: this.dir,
      env: { ...world().env, ...env },
    });
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    const ended = new Promise((resolve) =>
      child.on('close', (status, signal) => resolve({ status, signal, ...output })),
    );
    return { child, output, ended };
  }

  run(command: Command, env = {}) {
    const { child, ended } = this.start(command, env);
    child.stdin.end();
    return ended;
  }

  /** Runs a command that has to succeed. */
  async ok(command: Command, env = {}) {
    const result = await this.run(command, env);
    expect(result.status, result.stderr + result.stdout).toBe(0);
    return result;
  }

  async json(command: Command, env = {}) {
    return JSON.parse((await this.ok([...wordsOf(command), '--json'], env)).stdout);
  }

  /** Runs a command that has to fail with this code and leave every file as it was. Gives what it printed. */
  async fails(code: string, command: Command, env = {}) {
    const before = this.tree();
    const { status, stderr } = await this.run(command, env);
    expect(stderr).toContain(`[${code}]`);
    expect(status).toBe(code === 'USAGE' ? 2 : 1);
    expect(this.tree()).toEqual(before);
    return stderr;
  }

  get manifest() {
    return this.readJson('skillpm.json');
  }

  get lock() {
    return this.readJson('skillpm-lock.json').skills;
  }

  git(...args: string[]) {
    return world().git(this.dir, args);
  }

  commit() {
    this.git('add', '-A');
    this.git('commit', '-qm', 'Change');
  }

  /** The same files in another folder, with the same cache. */
  duplicate() {
    const twin = folder();
    cpSync(this.dir, twin.dir, { recursive: true });
    return twin;
  }

  /** Commits everything, and gives a teammate's clone on a machine with an empty cache. */
  clone() {
    this.commit();
    const clone = new Project(world().folder());
    clone.git('clone', '-q', '--template=', this.dir, '.');
    world().emptyCache();
    return clone;
  }
}
