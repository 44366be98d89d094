import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { errorCode, messageOf, SkillpmError } from '../../errors.js';
import { hashFolder } from '../../install/read-folder.js';
import { parseEntry, type Entry } from '../../skill/entry.js';
import { isLitter } from '../../skill/file-paths.js';
import { runBounded, type Bounds, type Outcome } from '../../system/bounded-process.js';
import { bestEffort, lstatIfPresent, removeAll, writeFiles } from '../../system/files.js';
import { homeFolder, type Environment } from '../../system/paths.js';
import { programFolders } from '../../system/programs.js';
import { didYouMean } from '../../text/suggest.js';
import { argumentsFor, type NamedArguments } from './help/command-line.js';
import type { Usage } from './help/command.js';
import { readUsage } from './help/read-usage.js';
import { RunRefused } from './run-refused.js';
import { findRuntime, uvFolders } from './runtime.js';
import type { ServedSkill, Skills } from './served-skills.js';
import { Usages } from './usages.js';

export interface RunResult extends Outcome {
  /** By absolute path. They stay in the system's temporary folder. */
  produced: { path: string; size: number }[];
}

type Watcher = Pick<Bounds, 'onStart' | 'onOutput'>;

const OUTPUT_BYTES = 32 * 1024;
const MOST_AT_ONCE = 8;

/** Runs the entries of the skills that the user allowed. It narrows what can be started, and is no sandbox. */
export class EntryRunner {
  private readonly usages = new Usages();
  private uvFolders: Promise<Environment> | undefined;
  private running = 0;

  /** `allowed` are those skills as they were when the server started. All runs end with `ended`. */
  private constructor(
    private readonly allowed: Skills,
    private readonly env: Environment,
    private readonly seconds: number,
    private readonly ended: AbortSignal,
  ) {}

  static allowing(
    names: readonly string[],
    skills: Skills,
    env: Environment,
    seconds: number,
    ended: AbortSignal,
  ): EntryRunner {
    const allowed = names.map((name) => {
      const skill = skills.get(name);
      if (!skill)
        throw new SkillpmError('UNKNOWN_SKILL', `${name} is not among the skills to serve`, {
          hint: didYouMean(name, skills.keys()) ?? 'Check --allow-run.',
        });
      entryOf(skill);
      return [name, skill] as const;
    });
    return new EntryRunner(new Map(allowed), env, seconds, ended);
  }

  get names(): string[] {
    return [...this.allowed.keys()];
  }

  /** What a skill's entry says of itself, or why it cannot be run. A busy server throws, since that passes. */
  async usageOrReason(skill: ServedSkill, signal: AbortSignal): Promise<Usage | string> {
    try {
      return await this.usage(skill, signal);
    } catch (error) {
      if (signal.aborted || (error instanceof RunRefused && error.code === 'BUSY')) throw error;
      return messageOf(error);
    }
  }

  async run(
    skill: ServedSkill,
    given: NamedArguments,
    signal: AbortSignal,
    watcher: Watcher = {},
  ): Promise<RunResult> {
    const { command = '', parameters = {}, args = [] } = given;
    const isNamed = command !== '' || Object.keys(parameters).length > 0;
    const words = isNamed ? argumentsFor(await this.usage(skill, signal), given) : args;
    if (words.some((word) => word.includes('\0')))
      throw new RunRefused('INVALID_ARGUMENTS', 'An argument cannot hold a NUL character.');
    try {
      return await this.start(skill, words, signal, watcher);
    } catch (error) {
      if (!['E2BIG', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) throw error;
      throw new RunRefused('INVALID_ARGUMENTS', 'The arguments are longer than the system allows.');
    }
  }

  private usage(skill: ServedSkill, signal: AbortSignal): Promise<Usage> {
    this.requireAllowed(skill);
    return this.usages.of(skill, signal, (shared) =>
      readUsage((args) => this.start(skill, args, shared, { isHelp: true })),
    );
  }

  private requireAllowed({ name, isPinned, digest }: ServedSkill): void {
    const first = this.allowed.get(name);
    if (!first)
      throw new RunRefused(
        'NOT_ALLOWED',
        `${name} may not be run here. Follow its instructions from get_skill instead.`,
      );
    if (!isPinned && digest !== first.digest)
      throw new RunRefused(
        'SKILL_CHANGED',
        `${name} has changed since it was allowed, and no lock pins it. Ask the user to restart the server.`,
      );
  }

  /** Each run gets its own copy of the files in memory, so nothing on disk can stand in for what the lock pins. */
  private async start(
    skill: ServedSkill,
    args: readonly string[],
    signal: AbortSignal,
    { isHelp = false, ...watcher }: Watcher & { isHelp?: boolean },
  ): Promise<RunResult> {
    this.requireAllowed(skill);
    if (this.running >= MOST_AT_ONCE)
      throw new RunRefused('BUSY', 'Too many runs are under way. Wait for one to end, and try again.');
    const entry = entryOf(skill);
    const runtime = findRuntime(entry, skill.files, this.env);

    const home = mkdtempSync(join(tmpdir(), 'skillpm-run-'));
    const cwd = join(home, skill.name);
    let produced: RunResult['produced'] = [];
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    for (const each of [signal, this.ended]) each.addEventListener('abort', abort);
    this.running++;
    try {
      for (const each of [signal, this.ended]) each.throwIfAborted();
      writeFiles(cwd, skill.files);
      const env = {
        PATH: programFolders(this.env).join(delimiter),
        HOME: home,
        USERPROFILE: home,
        TMPDIR: home,
        TEMP: home,
        LANG: 'C.UTF-8',
        SystemRoot: this.env.SystemRoot,
        // Python holds back what it writes to a pipe, and on Windows writes it in the system's code page.
        PYTHONUNBUFFERED: '1',
        PYTHONIOENCODING: 'utf-8',
        ...(entry.runtime === 'uv' &&
          (await (this.uvFolders ??= uvFolders(
            runtime.program,
            homeFolder(this.env),
            this.env,
            this.ended,
          )))),
      };
      const outcome = await runBounded(
        runtime.program,
        [...runtime.args, join(cwd, entry.script), ...entry.args, ...args],
        {
          ...watcher,
          cwd,
          // argparse would break its lines at any place.
          env: isHelp ? { ...env, COLUMNS: '1000' } : env,
          signal: stop.signal,
          seconds: this.seconds,
          outputBytes: OUTPUT_BYTES,
        },
      );
      stop.signal.throwIfAborted();
      const originals = new Map(skill.files.map(({ path, hash }) => [`${skill.name}/${path}`, hash]));
      // Runtimes keep their caches in the dot-folders of a home, and uv leaves lock files.
      const isNoResult = (path: string): boolean =>
        path.startsWith('.') ||
        isLitter(path) ||
        (entry.runtime === 'uv' && /^([^/]+\/uv|uv-\w+)\.lock$/.test(path));
      const changed =
        !isHelp && lstatIfPresent(home)
          ? hashFolder(home, isNoResult).filter(({ path, hash }) => originals.get(path) !== hash)
          : [];
      produced = changed
        .slice(0, 200)
        .map(({ path }) => ({ path: join(home, path), size: lstatIfPresent(join(home, path))?.size ?? 0 }));
      return { ...outcome, produced };
    } finally {
      this.running--;
      for (const each of [signal, this.ended]) each.removeEventListener('abort', abort);
      if (produced.length === 0) bestEffort(() => removeAll(home));
    }
  }
}

function entryOf({ name, document, files }: ServedSkill): Entry {
  const entry =
    'entry' in document.fields ? parseEntry(document.fields.entry, files) : 'it declares no entry';
  if (typeof entry !== 'string') return entry;
  throw new SkillpmError('INVALID_SKILL', `${name} cannot be run: ${entry}`, {
    hint: 'Its frontmatter needs a line such as `entry: python hello.py`.',
  });
}
