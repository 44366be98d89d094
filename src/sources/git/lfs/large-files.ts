import ignore from 'ignore';
import { SkillpmError } from '../../../errors.js';
import { ancestors, joinPath } from '../../../skill/file-paths.js';
import type { LfsPointer } from '../../../skill/lfs-pointer.js';
import { checkLimit } from '../../../skill/limits.js';
import { remember } from '../../../system/collections.js';
import { batched } from '../../../system/concurrency.js';
import { checkArtifact } from '../../source-errors.js';
import type { CommitFiles } from '../commit-files.js';
import { openLfsServer, type LfsServer } from './server.js';

interface FilterRule {
  matches: (path: string) => boolean;
  isLfs: boolean;
}

/** The files that one commit keeps in Git LFS. */
export class LargeFiles {
  private readonly rules = new Map<string, Promise<FilterRule[]>>();
  private readonly contents = new Map<string, Promise<Buffer>>();
  private server: Promise<LfsServer> | undefined;
  private bytes = 0;
  private readonly locate = batched(async (pointers: LfsPointer[]) =>
    (await (this.server ??= openLfsServer(this.files))).locate(pointers),
  );

  constructor(private readonly files: CommitFiles) {}

  /** Undefined where a checkout would keep the pointer too, as in a skill that shows one as an example. */
  async read(path: string, pointer: LfsPointer): Promise<Buffer | undefined> {
    if (!(await this.isTracked(path))) return undefined;
    try {
      return await remember(this.contents, pointer.oid, () => this.download(pointer));
    } catch (error) {
      throw error instanceof SkillpmError ? error.about(`${path} is in Git LFS`) : error;
    }
  }

  private async download(pointer: LfsPointer): Promise<Buffer> {
    const { context, specifier } = this.files;
    checkLimit(
      context.config.limits,
      'downloadBytes',
      (this.bytes += pointer.size),
      `the download from ${specifier.source}`,
    );
    const bytes = await (await this.locate([pointer]))(pointer);
    checkArtifact(bytes, `sha256:${pointer.oid}`, 'what the server sent');
    return bytes;
  }

  /** The last rule in the nearest `.gitattributes` decides. */
  private async isTracked(path: string): Promise<boolean> {
    const verdicts = await Promise.all(
      ['', ...ancestors(path)].map(async (folder) => {
        const rules = await remember(this.rules, folder, () => this.rulesIn(folder));
        return rules.findLast(({ matches }) => matches(path.slice(folder ? folder.length + 1 : 0)))?.isLfs;
      }),
    );
    return verdicts.findLast((verdict) => verdict !== undefined) ?? false;
  }

  private async rulesIn(folder: string): Promise<FilterRule[]> {
    const entry = await this.files.controlFile(joinPath(folder, '.gitattributes'));
    const lines = entry ? (await this.files.read(entry)).toString().split('\n') : [];
    return lines.flatMap((line) => {
      const [, quoted, bare = '', attributes = ''] =
        /^(?:"([^"]*)"|([^\s#]\S*))(.*)$/s.exec(line.trim()) ?? [];
      const filter = attributes.split(/\s+/).findLast((word) => /^[!-]?filter(=|$)/.test(word));
      if (filter === undefined) return [];
      // git-lfs writes a space as that class.
      const pattern = (quoted ?? bare).replaceAll('[[:space:]]', ' ');
      const matcher = ignore({ ignorecase: false, allowRelativePaths: true }).add(pattern);
      return [{ matches: (path: string) => matcher.ignores(path), isLfs: filter === 'filter=lfs' }];
    });
  }
}
