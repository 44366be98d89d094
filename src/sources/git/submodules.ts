import { posix } from 'node:path';
import { redact, SkillpmError } from '../../errors.js';
import { isInside, isSkillFile, joinPath, parentOf } from '../../skill/file-paths.js';
import { MAX_LINK_LENGTH } from '../../skill/file-tree.js';
import { checkLimit } from '../../skill/limits.js';
import { remember } from '../../system/collections.js';
import { mapLimited } from '../../system/concurrency.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { parseSsh } from './address.js';
import { CommitFiles } from './commit-files.js';
import { fetchTrees } from './fetch-commit.js';
import type { GitEntry } from './listing.js';

/** An entry of a repository, or of one of its submodules. */
export interface SourceEntry extends GitEntry {
  /** The submodule that holds it, and its path there. */
  within?: { files: CommitFiles; path: string };
}

/** With nested ones. A few commits that each name the next many times would otherwise never end. */
const MAX_SUBMODULES = 500;

/** The submodules of one commit, each at the commit that it is pinned to there. */
export class Submodules {
  private readonly opened = new Map<string, Promise<SourceEntry[]>>();
  private readonly declared = new Map<CommitFiles, Promise<Map<string, string>>>();
  /** Nobody is asked for a password to a repository that they did not name. */
  private readonly context: SourceContext;

  constructor(private readonly top: CommitFiles) {
    this.context = top.context.interactive ? { ...top.context, interactive: false } : top.context;
  }

  /**
   * Replaces by their files the submodules that some folders may need, or with `all` every one below them. Most
   * submodules are code or test data, and many are large. One that cannot be read stays, with its problem.
   */
  async expand(
    entries: readonly SourceEntry[],
    folders: readonly string[],
    all: boolean,
  ): Promise<SourceEntry[]> {
    const skills = entries.filter(({ path }) => isSkillFile(path)).map(({ path }) => parentOf(path));
    const isLikely = (path: string, folder: string): boolean =>
      all ||
      /(^|\/)skills(\/|$)/i.test(path) ||
      skills.some((skill) => isInside(skill, path) || parentOf(skill) === parentOf(path)) ||
      !skills.some((skill) => isInside(folder, skill));
    const isNeeded = ({ path, within }: SourceEntry): boolean =>
      folders.some(
        (folder) =>
          isInside(path, folder) ||
          (isInside(folder, path) && (within !== undefined || isLikely(path, folder))),
      );
    const needed = await this.expandWhere(isNeeded, entries);
    if (needed.every(({ kind }) => kind !== 'submodule')) return needed;

    const links = needed.filter(({ kind }) => kind === 'link');
    if (!links.some(({ path }) => folders.some((folder) => overlap(path, folder)))) return needed;
    const targets = await Promise.all(links.map((link) => this.targetOf(link)));
    return this.expandWhere(
      (entry) => isNeeded(entry) || targets.some((target) => target && overlap(entry.path, target)),
      entries,
    );
  }

  private async targetOf(link: SourceEntry): Promise<string | undefined> {
    const files = link.within?.files ?? this.top;
    if ((await files.measure([link])) > MAX_LINK_LENGTH) return undefined;
    return posix.join(parentOf(link.path), (await files.read(link)).toString()).replace(/\/$/, '');
  }

  private async expandWhere(
    isWanted: (entry: SourceEntry) => boolean,
    entries: readonly SourceEntry[],
  ): Promise<SourceEntry[]> {
    const wanted = new Set(entries.filter((entry) => entry.kind === 'submodule' && isWanted(entry)));
    const contents = await mapLimited([...wanted], 8, async (entry) => {
      const inside = await remember(this.opened, entry.path, () => this.open(entry));
      return inside[0]?.path === entry.path ? inside : this.expandWhere(isWanted, inside);
    });
    const all = [...entries.filter((entry) => !wanted.has(entry)), ...contents.flat()];
    checkLimit(this.context.config.limits, 'repositoryFiles', all.length, 'the repository');
    return all;
  }

  /** Its entries, or itself if it is not to be had. */
  private async open(entry: SourceEntry): Promise<SourceEntry[]> {
    try {
      if (this.opened.size >= MAX_SUBMODULES)
        throw new SkillpmError('LIMIT_EXCEEDED', `it is one of more than ${MAX_SUBMODULES}`, {
          hint: "Name the skill's folder with --path.",
        });
      const specifier = await this.specifierOf(entry.within ?? { files: this.top, path: entry.path });
      if (!specifier) return [entry];
      const fetched = await fetchTrees(entry.id, specifier, this.context);
      const files = new CommitFiles(fetched, specifier, this.context);
      return (await files.listing.covering([''])).map((inner) => ({
        ...inner,
        path: joinPath(entry.path, inner.path),
        within: { files, path: inner.path },
      }));
    } catch (error) {
      if (!(error instanceof SkillpmError)) throw error;
      return [{ ...entry, problem: error.about(`the submodule ${entry.path}`) }];
    }
  }

  /** Undefined for a submodule that a recursive clone would not fetch either. */
  private async specifierOf({
    files,
    path,
  }: {
    files: CommitFiles;
    path: string;
  }): Promise<Specifier | undefined> {
    const settings = await remember(this.declared, files, () => files.settingsIn('.gitmodules'));
    const [key] =
      [...settings].findLast(([name, value]) => /^submodule\..*\.path$/s.test(name) && value === path) ?? [];
    const setting = (name: string): string | undefined => key && settings.get(key.replace(/path$/, name));
    const url =
      setting('update') === 'none' ? undefined : addressOf(setting('url') ?? '', files.specifier.url);
    if (url === undefined) return undefined;
    const origin = (address: string): string | undefined => /^https?:\/\/[^/]+/.exec(address)?.[0];
    const isSameServer = origin(url) !== undefined && origin(url) === origin(files.specifier.url);
    return {
      kind: 'git',
      source: url,
      url,
      ...(isSameServer && { credentials: files.specifier.credentials }),
    };
  }
}

function overlap(a: string, b: string): boolean {
  return isInside(a, b) || isInside(b, a);
}

/** Only a repository on this machine may name a path on it, and none may name a remote helper. */
function addressOf(stated: string, parent: string): string | undefined {
  if (/^\.\.?\//.test(stated)) return relativeTo(parent, stated);
  const isLocal = /^(\/|file:\/\/)/.test(stated);
  const isAllowed = isLocal
    ? parent.startsWith('file:')
    : (/^(https?|git):\/\//.test(stated) && URL.canParse(stated)) || parseSsh(stated) !== undefined;
  if (!isAllowed || /\p{Cc}/u.test(stated)) return undefined;
  return redact(stated.startsWith('/') ? `file://${stated}` : stated);
}

function relativeTo(parent: string, stated: string): string | undefined {
  const [, server = '', path = ''] = /^(\w+:\/\/[^/]*\/|[^/]*:)(.*)$/s.exec(parent) ?? [];
  const parts = path.split('/');
  for (const part of stated.split('/')) {
    if (part === '..' && parts.pop() === undefined) return undefined;
    if (!['', '.', '..'].includes(part)) parts.push(part);
  }
  return /\p{Cc}/u.test(stated) ? undefined : server + parts.join('/');
}
