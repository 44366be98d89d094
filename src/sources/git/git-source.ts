import { hasCode, SkillpmError } from '../../errors.js';
import { discover } from '../../skill/discover.js';
import { extractSkill } from '../../skill/extract.js';
import { joinPath, lastPart } from '../../skill/file-paths.js';
import { toName } from '../../skill/name.js';
import type { SkillFile } from '../../skill/tree.js';
import { remember } from '../../system/collections.js';
import { refuse } from '../guards.js';
import type { Offer, Pin, Query, Source, SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import {
  findRevision,
  isFullCommit,
  isRange,
  noSuchRef,
  parseTag,
  splitPagePath,
  type Refs,
  type Revision,
} from './refs.js';
import { ScratchRepository } from './scratch-repository.js';
import { takeSnapshot, type Snapshot } from './snapshot.js';

export class GitSource implements Source {
  private listed: Promise<Refs> | undefined;
  private readonly snapshots = new Map<string, Promise<Snapshot>>();

  constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
  ) {}

  async offers(asked: Query): Promise<Offer[]> {
    refuse(asked, 'digest', `the repository ${this.specifier.source}`);
    const query = await this.withPagePath(asked);
    const { ref, path } = query;
    if (ref === undefined || ref === 'HEAD') return this.offersAt({ want: 'HEAD' }, query);
    if (isFullCommit(ref)) return this.offersAt({ want: ref.toLowerCase() }, query);

    const refs = await this.refs();
    const revision = findRevision(refs, ref, query.name ?? (path ? toName(lastPart(path)) : undefined));
    if (revision) return this.offersAt(revision, query);

    // Tags may go by the names of skills, which only the default branch can tell us.
    const known =
      isRange(ref) && query.name === undefined ? await this.offersAt({ want: 'HEAD' }, { path }) : [];
    const offers = await Promise.all(
      known.map(async (skill) => {
        const own = findRevision(refs, ref, skill.name);
        return own
          ? this.offersAt(own, { ...query, path: skill.path })
          : [{ ...skill, problem: noSuchRef(refs, ref, skill.name) }];
      }),
    );
    if (offers.flat().every(({ problem }) => problem)) throw noSuchRef(refs, ref, this.specifier.source);
    return offers.flat();
  }

  async restore({ resolved, path }: Pin): Promise<SkillFile[]> {
    if (resolved.type !== 'git') throw new Error(`a ${resolved.type} pin is not for git`);
    try {
      return (
        await extractSkill((await this.snapshot(resolved.commit)).tree, path, this.context.config.limits)
      ).files;
    } catch (error) {
      if (!hasCode(error, 'REF_NOT_FOUND')) throw error;
      throw new SkillpmError('CONTENT_GONE', `${resolved.url} no longer has the commit ${resolved.commit}`, {
        cause: error,
      });
    }
  }

  private async offersAt({ want, tag }: Revision, query: Query): Promise<Offer[]> {
    const { limits } = this.context.config;
    const { tree, commit } = await this.snapshot(want);
    return (await discover(tree, query, limits)).map((candidate) => ({
      ...candidate,
      request: { path: candidate.path || undefined, ref: query.ref },
      fetch: async () => ({
        ...(await extractSkill(tree, candidate.path, limits)),
        resolved: { type: 'git', url: this.specifier.url, path: candidate.path, commit, tag },
        version: tag === undefined ? undefined : parseTag(tag)?.version.version,
      }),
    }));
  }

  private async withPagePath(query: Query): Promise<Query> {
    const { refAndPath } = this.specifier;
    if (refAndPath === undefined) return query;
    const page = splitPagePath(await this.refs(), refAndPath);
    return { ...query, ref: query.ref ?? page.ref, path: joinPath(page.path, query.path) };
  }

  private refs(): Promise<Refs> {
    return (this.listed ??= new ScratchRepository(this.specifier, this.context).listRefs());
  }

  private snapshot(want: string): Promise<Snapshot> {
    return remember(this.snapshots, want, () => takeSnapshot(want, this.specifier, this.context));
  }
}
