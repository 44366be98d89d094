import { sumBy } from '../../system/collections.js';
import { isGitPath, isLitter, parentOf } from '../file-paths.js';
import type { FileTree, TreeEntry } from '../file-tree.js';
import { checkLimit, type Limits } from '../limits.js';
import { includedPath } from '../path-repair.js';
import { hasSecretName, isSecret } from '../secrets.js';
import type { Surroundings } from '../surroundings.js';
import { skillFile, type SkillFile } from '../tree.js';
import { isScript } from './find.js';

/** What a skill may bring along from elsewhere in its source, on top of the usual limits. */
const MOST_INCLUDED = { files: 200, bytes: 10 * 1024 * 1024 };

/** Collects the files that a skill needs from elsewhere in its source. They keep their paths there. */
export class Inclusion {
  readonly files = new Map<string, SkillFile>();
  private readonly room: typeof MOST_INCLUDED;

  constructor(
    private readonly source: Surroundings,
    private readonly folder: string,
    private readonly own: readonly SkillFile[],
    limits: Limits,
  ) {
    const size = sumBy(own, ({ bytes }) => bytes.length);
    this.room = {
      files: Math.min(MOST_INCLUDED.files, limits.skillFiles - own.length),
      bytes: Math.min(MOST_INCLUDED.bytes, limits.skillBytes - size),
    };
  }

  /** Takes a file or a folder, all of it or nothing. Returns the new files, or why it was left out. */
  async take(path: string): Promise<SkillFile[] | string> {
    const tree = await this.source.tree();
    const entry = tree.entry(path);
    if (entry?.kind === 'submodule') return 'is a git submodule';
    if (!entry && this.isAboveSkill(path)) return 'is a folder that contains the skill itself';
    if (entry && hasSecretName(path)) return 'looks like a secret';
    if (this.own.some((file) => file.path === includedPath(path))) return 'would replace a file of the skill';
    return (await this.takeAll(tree, entry ? [entry] : tree.below(path))) ?? 'is too much to bring along';
  }

  /** Takes what is beside a script, since it may load any of that. Undefined if there is no room for it. */
  async takeFolderOf(script: string): Promise<SkillFile[] | undefined> {
    const tree = await this.source.tree();
    const folder = parentOf(script);
    const beside = tree.below(folder).filter((entry) => parentOf(entry.path) === folder && isScript(entry));
    return (
      (this.isAboveSkill(folder) ? undefined : await this.takeAll(tree, tree.below(folder))) ??
      this.takeAll(tree, beside)
    );
  }

  private isAboveSkill(folder: string): boolean {
    return folder === '' || this.folder.startsWith(`${folder}/`);
  }

  private async takeAll(tree: FileTree, entries: readonly TreeEntry[]): Promise<SkillFile[] | undefined> {
    // Some agents would load a SKILL.md in there as a skill of its own.
    const paths = entries
      .map(({ path }) => path)
      .filter(
        (path) =>
          !this.files.has(path) &&
          !/(^|\/)skill\.md$|[\r\n]/i.test(path) &&
          !isLitter(path) &&
          !isGitPath(path) &&
          !hasSecretName(path),
      );
    if (paths.length > this.room.files) return undefined;
    const found = await entriesAt(tree, paths);
    const bytes = await tree.reader.measure([...found.values()]);
    if (bytes > this.room.bytes) return undefined;

    const files = (await readEntries(tree, found)).filter((file) => !isSecret(file));
    this.room.files -= files.length;
    this.room.bytes -= bytes;
    for (const file of files) this.files.set(file.path, file);
    return files;
  }
}

/** Reads included files again, for a restore. The caller checks their digest. */
export async function readIncluded(
  tree: FileTree,
  paths: readonly string[],
  limits: Limits,
): Promise<SkillFile[]> {
  checkLimit(limits, 'skillFiles', paths.length, 'what it brings along');
  const found = await entriesAt(tree, paths);
  checkLimit(limits, 'skillBytes', await tree.reader.measure([...found.values()]), 'what it brings along');
  return readEntries(tree, found);
}

/** The regular file that each path leads to, where it does so inside the tree. */
async function entriesAt(tree: FileTree, paths: readonly string[]): Promise<Map<string, TreeEntry>> {
  const real = await Promise.all(paths.map((path) => tree.follow(path)));
  return new Map(
    paths.flatMap((path, index) => {
      const entry = tree.entry(real[index] ?? '');
      return entry?.kind === 'file' && !isGitPath(entry.path) && !hasSecretName(entry.path)
        ? [[path, entry]]
        : [];
    }),
  );
}

function readEntries(tree: FileTree, entries: ReadonlyMap<string, TreeEntry>): Promise<SkillFile[]> {
  return Promise.all(
    Array.from(entries, async ([path, entry]) =>
      skillFile(path, await tree.reader.read(entry), entry.executable),
    ),
  );
}
