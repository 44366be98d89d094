import * as v from 'valibot';
import { unique } from '../../system/collections.js';
import { decodeText } from '../../text/encoding.js';
import { parseJsonAs } from '../../text/json.js';
import { skillFoldersIn } from '../discover.js';
import { ancestors, isGitPath, isInside, joinPath, lastPart, parentOf, SKILL_FILE } from '../file-paths.js';
import type { FileTree } from '../file-tree.js';
import { toName } from '../name.js';
import type { Surroundings } from '../surroundings.js';
import type { Reference } from './find.js';
import { destinations } from './outward.js';

/** Where a reference leads in the source. */
export interface Location {
  /** The file or folder, with links followed. */
  path: string;
  /** The folder of the skill that it belongs to, if any. */
  skill: string | undefined;
  /** Whether it was found from the file that names it, rather than from a root. */
  isFromFile: boolean;
}

/** Finds where the references of the skill in `folder` lead in its source. It never looks outside that. */
export class Locator {
  /** The folders above the skill, nearest first. */
  private readonly above: string[];

  constructor(
    private readonly source: Surroundings,
    private readonly folder: string,
  ) {
    this.above = folder === '' ? [] : ['', ...ancestors(folder)].reverse();
  }

  /** `file` is the path in the source of the file that has the reference. */
  async locate(reference: Reference, file: string): Promise<Location | undefined> {
    if (reference.kind === 'skill-name') return this.namedSkill(reference);
    for (const base of await this.basesFor(reference, file)) {
      for (const path of destinations(base, { ...reference, path: reference.path.replace(/^\//, '') })) {
        if (path.startsWith('..') || isGitPath(path) || !(await this.source.mayHave(path))) continue;
        // Most matches are by chance, as README.md is, and not worth listing a large repository for.
        const tree = (await this.source.hasPlain?.(path)) ? undefined : await this.source.tree();
        const real = tree ? await tree.follow(path) : path;
        if (real === undefined || tree?.has(real) === false || isGitPath(real)) continue;
        return { path: real, skill: await this.skillOf(real, tree), isFromFile: base === parentOf(file) };
      }
    }
    return undefined;
  }

  private async basesFor({ kind, prefix, path, context }: Reference, file: string): Promise<string[]> {
    if (kind === 'plugin-root') return prefix === '' ? [] : [await this.pluginRoot(this.folder), this.folder];
    if (kind === 'skill-dir') return [this.folder];
    // The skill that it names would be installed beside this one.
    if (kind === 'install-folder') return [joinPath(parentOf(this.folder), lastPart(prefix.slice(0, -1)))];
    if (context === 'script') return [parentOf(file)];
    if (path.startsWith('/')) return [''];
    return unique([parentOf(file), this.folder, ...(path.startsWith('../') ? [] : this.above)]);
  }

  /** The nearest folder with a plugin manifest, or else the one that has `skills/`. */
  private async pluginRoot(folder: string): Promise<string> {
    const { plugin } = this.source;
    if (plugin && (folder === this.folder || plugin.root === '' || folder.startsWith(`${plugin.root}/`)))
      return plugin.root;
    const upward = [folder, ...ancestors(folder).reverse()];
    for (const each of upward) if (await this.source.mayHave(joinPath(each, '.claude-plugin'))) return each;
    return parentOf(upward.slice(1).find((each) => lastPart(each) === 'skills') ?? '');
  }

  private async skillOf(path: string, tree: FileTree | undefined): Promise<string | undefined> {
    if (isInside(this.folder, path)) return this.folder;
    for (const folder of [...ancestors(path), path]) {
      for (const file of [SKILL_FILE, 'skill.md'].map((name) => `${folder}/${name}`))
        if (tree ? tree.entry(file) : await this.source.mayHave(file)) return folder;
    }
    return undefined;
  }

  /** `pack:skill` counts only if the source has both, since `build:watch` and `node:fs` look the same. */
  private async namedSkill({ prefix: pack, path: name }: Reference): Promise<Location | undefined> {
    const beside = joinPath(parentOf(this.folder), name);
    const packFolders = this.above.map((folder) => joinPath(folder, pack));
    const isPlausible =
      toName(this.source.name) === pack ||
      this.source.plugin?.name === pack ||
      (await Promise.all([beside, ...packFolders].map((path) => this.source.mayHave(path)))).includes(true);
    if (!isPlausible) return undefined;

    const tree = await this.source.tree();
    const namesakes = skillFoldersIn(tree).filter(
      (folder) => lastPart(folder) === name || lastPart(folder) === `${pack}-${name}`,
    );
    for (const folder of namesakes.sort((a, b) => Number(b === beside) - Number(a === beside))) {
      const root = await this.pluginRoot(folder);
      const isListed = root === this.source.plugin?.root && this.source.plugin.name === pack;
      if (isListed || toName(lastPart(root) || tree.name) === pack || (await pluginName(tree, root)) === pack)
        return { path: folder, skill: folder, isFromFile: false };
    }
    return undefined;
  }
}

async function pluginName(tree: FileTree, root: string): Promise<string | undefined> {
  const entry = tree.entry(joinPath(root, '.claude-plugin/plugin.json'));
  if (entry?.kind !== 'file' || (await tree.reader.measure([entry])) > 1024 * 1024) return undefined;
  return parseJsonAs(v.object({ name: v.string() }), decodeText(await tree.reader.read(entry)).text)?.name;
}
