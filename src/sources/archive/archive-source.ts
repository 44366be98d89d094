import { basename } from 'node:path';
import { SkillpmError } from '../../errors.js';
import { discover } from '../../skill/discover.js';
import { extractSkill } from '../../skill/extract.js';
import { joinPath, SKILL_FILE, SOURCE_FILE_NAME } from '../../skill/file-paths.js';
import type { FileTree } from '../../skill/file-tree.js';
import { checkLimit } from '../../skill/limits.js';
import { toName } from '../../skill/name.js';
import { surroundingsOf } from '../../skill/surroundings.js';
import { digestOfBytes, type SkillFile } from '../../skill/tree.js';
import { unique } from '../../system/collections.js';
import { readFileSync, statSync } from '../../system/reads.js';
import { HttpClient } from '../http/http-client.js';
import { checkArtifact, refuseIfGiven } from '../source-errors.js';
import type { Contents, Offer, Pin, Query, Source, SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { wholeSkillAt } from '../well-known/near-miss.js';
import { unpack } from './unpack.js';

/** A zip or tar archive, or a lone SKILL.md. */
export class ArchiveSource implements Source {
  private bytes: Promise<Buffer> | undefined;
  private tree: Promise<FileTree> | undefined;

  private constructor(
    private readonly url: string,
    private readonly load: () => Promise<Buffer>,
    private readonly context: SourceContext,
  ) {}

  static atUrl(specifier: Specifier, context: SourceContext): ArchiveSource {
    const download = async (): Promise<Buffer> =>
      (await new HttpClient(specifier, context).get(specifier.url, 'downloadBytes')).body;
    return new ArchiveSource(specifier.url, download, context);
  }

  static inFile(url: string, path: string, context: SourceContext): ArchiveSource {
    checkLimit(context.config.limits, 'downloadBytes', statSync(path).size, url);
    return new ArchiveSource(url, () => Promise.resolve(readFileSync(path)), context);
  }

  async offers(query: Query): Promise<Offer[]> {
    const { limits } = this.context.config;
    const { tree, digest } = await this.open(query.digest);
    refuseIfGiven(query, 'ref', `the archive ${this.url}`);
    // Only the older layout of a site has a skill's other files beside its SKILL.md.
    const whole = /\/\.well-known\/skills\/[^/]+\/skill\.md$/i.test(this.url) && wholeSkillAt(this.url);
    if (whole) this.context.warn(`${this.url} is one file. For all that the skill has, give \`${whole}\`.`);
    const found = await discover(
      tree,
      { path: throughWrapper(tree, query.path), fullDepth: query.fullDepth },
      limits,
    );
    return found.map((candidate) => ({
      ...candidate,
      request: { path: query.path || found.length > 1 ? candidate.path : undefined },
      fetch: async () => ({
        ...(await extractSkill(tree, candidate.path, limits)),
        resolved: { type: 'archive', url: this.url, path: candidate.path, digest },
        surroundings: surroundingsOf(tree),
      }),
    }));
  }

  async restore({ path, name, digest }: Pin): Promise<SkillFile[]> {
    const { limits } = this.context.config;
    // The lock's artifact digest is not demanded: forges recompress archives, and the content digest decides.
    const { tree } = await this.open(digest);
    if (tree.has(joinPath(path, SKILL_FILE))) return (await extractSkill(tree, path, limits)).files;
    // Packed again, it may have another wrapper folder.
    const found = await discover(tree, {}, limits);
    const skill =
      found.find((each) => each.path === path) ??
      found.find((each) => found.length === 1 || each.name === toName(name));
    if (!skill) throw new SkillpmError('CONTENT_GONE', `${this.url} no longer has it`);
    return (await extractSkill(tree, skill.path, limits)).files;
  }

  async treeOf({ digest }: Pin): Promise<FileTree> {
    return (await this.open(digest)).tree;
  }

  async contents(query: Query): Promise<Contents> {
    const { tree } = await this.open(query.digest);
    refuseIfGiven(query, 'ref', `the archive ${this.url}`);
    // A plugin may well hold nothing but `skills` or its manifest's folder.
    const wrapper = wrapperOf(tree)?.replace(/^(skills|\..*)$/, '');
    return { tree, folder: query.path ? (throughWrapper(tree, query.path) ?? '') : (wrapper ?? '') };
  }

  private async open(expected: string | undefined): Promise<{ tree: FileTree; digest: string }> {
    const bytes = await (this.bytes ??= this.load());
    if (expected) checkArtifact(bytes, expected, this.url);
    const name = basename(this.url.replace(/(\/skill\.md)?(\?.*)?$/i, '')).replace(SOURCE_FILE_NAME, '');
    this.tree ??= unpack(bytes, name, this.context.config.limits);
    return { tree: await this.tree, digest: digestOfBytes(bytes) };
  }
}

/** Lets a path leave out the one folder that holds everything else. */
function throughWrapper(tree: FileTree, path: string | undefined): string | undefined {
  if (!path || tree.has(path)) return path;
  const wrapped = joinPath(wrapperOf(tree), path);
  return tree.has(wrapped) ? wrapped : path;
}

function wrapperOf(tree: FileTree): string | undefined {
  const [top = '', ...others] = unique(tree.below('').map((entry) => entry.path.split('/')[0]));
  return others.length === 0 && !tree.entry(top) ? top : undefined;
}
