import { posix } from 'node:path';
import { SkillpmError } from '../../errors.js';
import type { Scope } from '../../project/scope.js';
import type { TreeEntry } from '../../skill/file-tree.js';
import { gitMissingError, otherOwnerError, runGit, type GitAnswer } from '../../system/ask-git.js';

export interface CommitEntry extends TreeEntry {
  id: string;
  size: number;
}

const KINDS: Record<string, TreeEntry['kind']> = { '120000': 'link', '160000': 'submodule' };

/** A commit of the repository that a project is in. It is read without a checkout. */
export class Commit {
  private constructor(
    private readonly scope: Scope,
    readonly id: string,
    /** The project's folder below the top of the repository. */
    private readonly prefix: string,
  ) {}

  static at(scope: Scope, ref: string): Commit {
    const { output: prefix, complaint } = git(scope, ['rev-parse', '--show-prefix']);
    if (!prefix) {
      throw (
        otherOwnerError(complaint, scope.root) ??
        new SkillpmError('NOT_A_REPOSITORY', `--base needs a git repository, and ${scope.root} is in none`)
      );
    }
    const id = ref.startsWith('-')
      ? undefined
      : git(scope, ['rev-parse', '--verify', '--quiet', `${ref}^{commit}`]).output;
    if (!id) {
      throw new SkillpmError('REF_NOT_FOUND', `this repository has no branch, tag or commit "${ref}"`, {
        hint: 'Check the spelling, or fetch it first. A shallow clone, as in CI, has only its own commit.',
      });
    }
    return new Commit(scope, id.toString().trim(), prefix.toString().replace(/\n$/, ''));
  }

  /**
   * What lies at or below a path that starts in the project's folder, with paths that start there. So a file is one
   * entry with an empty path. Undefined for a path outside the repository.
   */
  entries(path: string): CommitEntry[] | undefined {
    const place = posix.join(this.prefix, path, '.').replace(/\/$/, '');
    if (place.split('/')[0] === '..') return undefined;
    const listing = this.ask(['ls-tree', '--full-tree', '-r', '-l', '-z', this.id, '--', place], path);
    return Array.from(
      listing.toString().matchAll(/(\d+) \w+ (\w+) +(\S+)\t([^\0]+)\0/g),
      ([, mode = '', id = '', size, found = '']) => ({
        id,
        path: place === '.' ? found : found.slice(place.length + 1),
        kind: KINDS[mode] ?? 'file',
        executable: mode === '100755',
        size: Number(size) || 0,
      }),
    );
  }

  read({ id, path }: CommitEntry): Buffer {
    return this.ask(['cat-file', 'blob', id], path);
  }

  /** The bytes of a file, if the commit has it. */
  file(path: string): Buffer | undefined {
    const [entry] = this.entries(path) ?? [];
    return entry?.path === '' && entry.kind === 'file' ? this.read({ ...entry, path }) : undefined;
  }

  private ask(args: readonly string[], path: string): Buffer {
    const { output, complaint } = git(this.scope, ['--literal-pathspecs', ...args]);
    if (output) return output;
    throw new SkillpmError('GIT_FAILED', `git cannot read ${path} in commit ${this.id.slice(0, 7)}`, {
      details: complaint.trim().split('\n'),
      hint: `A partial clone fetches what it lacks with \`git diff --stat ${this.id.slice(0, 7)}\`.`,
    });
  }
}

function git({ root, env }: Scope, args: readonly string[]): GitAnswer {
  const answer = runGit(root, env, args);
  if (answer) return answer;
  throw gitMissingError('--base needs');
}
