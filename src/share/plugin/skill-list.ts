import { join, posix } from 'node:path';
import { isMainFile, joinPath, parentOf } from '../../skill/file-paths.js';
import { lstatIfPresent } from '../../system/files.js';
import { texts } from '../../text/json.js';

/** The `skills` of a manifest or of a marketplace's entry. Each is a skill or a folder of them, from the plugin's root. */
export class SkillList {
  readonly items: string[];

  /** `plugin` is the plugin's folder in the repository, from whose root all other paths start. */
  constructor(
    declared: unknown,
    private readonly plugin: string,
  ) {
    this.items = texts(declared);
  }

  has(skill: string): boolean {
    return this.items
      .map((item) => this.pathOf(item))
      .some((path) => path === skill || (path !== this.plugin && path === parentOf(skill)));
  }

  /** The items that lead to nothing, or to one of `unwanted`. */
  stale(root: string, unwanted: readonly string[]): string[] {
    return this.items.filter(
      (item) => unwanted.includes(this.pathOf(item)) || !lstatIfPresent(join(root, this.pathOf(item))),
    );
  }

  /** Codex ignores `./`, while every agent takes `./.` for the plugin's root. */
  itemFor(skill: string): string {
    return `./${posix.relative(`/${this.plugin}`, `/${skill}`) || '.'}`;
  }

  private pathOf(item: string): string {
    const parts = posix.normalize(item.replaceAll('\\', '/')).split('/');
    return joinPath(this.plugin, ...parts.filter((part) => part !== '.' && !isMainFile(part)));
  }
}
