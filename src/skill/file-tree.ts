import { SkillpmError } from '../errors.js';
import { remember, sumBy } from '../system/collections.js';
import { ancestors, joinPath, parentOf } from './file-paths.js';

export interface TreeEntry {
  path: string;
  kind: 'file' | 'link' | 'submodule';
  executable: boolean;
  /** Why a submodule could not be read. Whatever needs it fails with this. */
  problem?: SkillpmError;
}

/** How to get at the content of entries. A link's content is its target. */
export interface TreeReader<E extends TreeEntry> {
  /** Their total size in bytes, without holding them in memory. A remote tree downloads them here. */
  measure(entries: readonly E[]): Promise<number>;
  read(entry: E): Promise<Buffer>;
}

const MAX_LINK_HOPS = 40;
export const MAX_LINK_LENGTH = 4096;

/** The files of a repository, an archive or a folder, which discovery treats all alike. */
export class FileTree<E extends TreeEntry = TreeEntry> {
  private readonly byPath = new Map<string, E>();
  private readonly byFolder = new Map<string, E[]>();

  constructor(
    /** What the root folder is called, for a skill there that states no name. */
    readonly name: string,
    entries: Iterable<E>,
    readonly reader: TreeReader<E>,
  ) {
    for (const entry of entries) this.byPath.set(entry.path, entry);
    for (const entry of this.byPath.values()) {
      for (const folder of ['', ...ancestors(entry.path)]) {
        if (this.byPath.has(folder)) {
          throw new SkillpmError('UNSAFE_PATH', `${entry.path} lies below ${folder}, which is not a folder`);
        }
        remember(this.byFolder, folder, () => []).push(entry);
      }
    }
  }

  entry(path: string): E | undefined {
    return this.byPath.get(path);
  }

  /** Everything below a folder, at any depth. */
  below(folder: string): readonly E[] {
    return this.byFolder.get(folder) ?? [];
  }

  has(path: string): boolean {
    return this.byPath.has(path) || this.byFolder.has(path);
  }

  /** Follows every link on a path. Gives undefined when it leaves the tree or goes round in circles. */
  async follow(path: string): Promise<string | undefined> {
    const pending = path.split('/');
    let at = '';
    let hops = 0;
    for (let part = pending.shift(); part !== undefined; part = pending.shift()) {
      if (part === '..' && at === '') return undefined;
      at = part === '..' ? parentOf(at) : joinPath(at, part === '.' ? '' : part);
      const entry = this.byPath.get(at);
      if (entry?.problem) throw entry.problem;
      if (entry?.kind !== 'link') continue;
      if (++hops > MAX_LINK_HOPS || (await this.reader.measure([entry])) > MAX_LINK_LENGTH) return undefined;
      const target = (await this.reader.read(entry)).toString();
      if (/^([\\/]|[a-z]:)/i.test(target)) return undefined;
      pending.unshift(...target.split(/[\\/]/));
      at = parentOf(at);
    }
    return at;
  }
}

export interface MemoryEntry extends TreeEntry {
  bytes: Buffer;
}

export function memoryTree(name: string, entries: Iterable<MemoryEntry>): FileTree<MemoryEntry> {
  return new FileTree(name, entries, {
    measure: (wanted) => Promise.resolve(sumBy(wanted, (entry) => entry.bytes.length)),
    read: (entry) => Promise.resolve(entry.bytes),
  });
}
