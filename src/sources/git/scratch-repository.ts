import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { runLocal } from './local.js';
import { runRemote } from './remote.js';

export interface FetchOptions {
  shallow: boolean;
  blobless: boolean;
}

/**
 * A bare repository that lives for one command. What is worth keeping goes to the store, so there is no
 * shared clone to lock, to corrupt or to grow. Writing its four files saves starting `git init`.
 */
export class ScratchRepository {
  private readonly folder: string;

  constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
    objectFormat: 'sha1' | 'sha256' = 'sha1',
  ) {
    this.folder = context.store.scratch();
    for (const name of ['objects', 'refs']) mkdirSync(join(this.folder, name));
    writeFileSync(join(this.folder, 'HEAD'), 'ref: refs/heads/unused\n');
    const settings = [
      '[core]\nrepositoryformatversion = 1\nbare = true\nfsync = none\nhooksPath = no-hooks',
      `[extensions]\nobjectFormat = ${objectFormat}`,
      // Packs are written as they arrive, which is quicker than one file an object and reports its size.
      '[fetch]\nunpackLimit = 1\nnegotiationAlgorithm = noop\nwriteCommitGraph = false\nrecurseSubmodules = false',
      '[maintenance]\nauto = false\n[gc]\nauto = 0\n',
    ];
    writeFileSync(join(this.folder, 'config'), settings.join('\n'));
  }

  /**
   * Branches and tags by full name. An annotated tag gives the commit that it points to.
   * Asking for HEAD too makes the server send every ref that it has, pull requests included.
   */
  async listRefs(withHead: boolean): Promise<Map<string, string>> {
    const output = await runRemote(
      this.folder,
      [
        'ls-remote',
        ...(withHead ? [] : ['--heads', '--tags']),
        'origin',
        'HEAD',
        'refs/heads/*',
        'refs/tags/*',
      ],
      this.specifier,
      this.context,
    );
    return new Map(
      Array.from(output.matchAll(/^([0-9a-f]+)\t(\S+?)(?:\^\{\})?$/gm), ([, id = '', ref = '']) => [ref, id]),
    );
  }

  /** Fetches refspecs or object ids. They go through stdin, where none can be taken for an option. */
  async fetch(wants: readonly string[], { shallow, blobless }: FetchOptions): Promise<void> {
    const options = [...(shallow ? ['--depth=1'] : []), ...(blobless ? ['--filter=blob:none'] : [])];
    const args = [
      'fetch',
      '--progress',
      '--no-tags',
      '--no-write-fetch-head',
      ...options,
      '--stdin',
      'origin',
    ];
    await runRemote(this.folder, args, this.specifier, this.context, `${wants.join('\n')}\n`);
  }

  run(args: string[], input?: string): Promise<Buffer> {
    return runLocal(this.folder, args, this.context, input);
  }

  /** The commit that a name leads to, if it is here, and the later of its own date and its tag's. */
  async findCommit(name: string): Promise<{ commit: string; time: number } | undefined> {
    const output = (await this.run(['cat-file', '--batch'], `${name}^{commit}\n${name}\n`)).toString();
    const commit = /^([0-9a-f]+) commit /.exec(output)?.[1];
    const dates = Array.from(
      output.matchAll(/^(?:committer|tagger) .*> (\d+) [+-]\d+$/gm),
      ([, seconds]) => Number(seconds) * 1000,
    );
    return commit === undefined ? undefined : { commit, time: Math.max(0, ...dates) };
  }

  /** The size of every blob that is here. Asking for them by id would make git try to fetch the others. */
  async blobSizes(): Promise<Map<string, number>> {
    const output = await this.run(['cat-file', '--batch-check', '--batch-all-objects', '--unordered']);
    return new Map(
      Array.from(output.toString().matchAll(/^(\w+) blob (\d+)$/gm), ([, id = '', size]) => [
        id,
        Number(size),
      ]),
    );
  }

  async readBlobs(ids: readonly string[]): Promise<Map<string, Buffer>> {
    const output = await this.run(['cat-file', '--batch', '--buffer'], `${ids.join('\n')}\n`);
    const blobs = new Map<string, Buffer>();
    for (let at = 0; at < output.length;) {
      const start = output.indexOf('\n', at) + 1;
      const [id = '', type, size] = output.toString('latin1', at, start - 1).split(' ');
      if (type !== 'blob') throw new Error(`git has lost the blob ${id}`);
      blobs.set(id, output.subarray(start, start + Number(size)));
      at = start + Number(size) + 1;
    }
    return blobs;
  }
}
