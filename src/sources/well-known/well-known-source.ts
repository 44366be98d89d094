import { hasCode, SkillpmError } from '../../errors.js';
import { discover } from '../../skill/discover.js';
import { extractSkill, type Extracted } from '../../skill/extract.js';
import { encodePath, isMainFile, SKILL_FILE } from '../../skill/file-paths.js';
import { memoryTree, type FileTree, type MemoryEntry } from '../../skill/file-tree.js';
import { checkLimit } from '../../skill/limits.js';
import { toName } from '../../skill/name.js';
import type { SkillFile } from '../../skill/tree.js';
import { unique } from '../../system/collections.js';
import { mapLimited } from '../../system/concurrency.js';
import { unpack } from '../archive/unpack.js';
import { HttpClient } from '../http/http-client.js';
import { checkArtifact, RefusedRequest, refuseIfGiven } from '../source-errors.js';
import type { Fetched, Offer, Pin, Query, Source, SourceContext, PinStatus } from '../source.js';
import type { Specifier } from '../specifier.js';
import { parseIndex, type ArtifactEntry, type FilesEntry, type Index } from './index-format.js';
import { indexUrls } from './index-urls.js';
import { noIndexHint } from './near-miss.js';

interface FoundIndex extends Index {
  /** Where we asked for it. */
  url: string;
  /** Where it came from after redirects, which its relative URLs start from. */
  base: string;
}

export class WellKnownSource implements Source {
  private readonly http: HttpClient;
  private found: Promise<FoundIndex> | undefined;
  /** The indexes that the lock's skills came from. */
  private readonly pinnedIndexes = new Set<string>();

  constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
  ) {
    this.http = new HttpClient(specifier, context);
  }

  async offers(query: Query): Promise<Offer[]> {
    const index = await this.index();
    refuseIfGiven(query, 'path', `the index ${index.url}`);
    const common = { path: '', internal: false, request: {}, byNameOnly: true };
    return [
      ...index.entries.map((entry) => ({
        ...common,
        name: toName(entry.name),
        description: entry.description,
        fetch: () => this.fetch(index, entry, query),
      })),
      ...index.broken.map(({ name, problem }) => ({
        ...common,
        name: toName(name),
        description: '',
        problem,
        fetch: () => Promise.reject(problem),
      })),
    ];
  }

  async restore({ resolved, name }: Pin): Promise<SkillFile[]> {
    this.pinnedIndexes.add(resolved.url);
    const index = await this.index();
    const artifacts = index.entries.filter((entry) => 'url' in entry);
    if (resolved.type === 'well-known' && resolved.digest !== undefined) {
      const { artifact = '', digest } = resolved;
      const current = artifacts.find((entry) => entry.digest === digest);
      if (current) return (await this.fetch(index, current, {})).files;
      // The lock is untrusted, so its URL counts only on a host that the site itself uses.
      const origins = [index.url, ...artifacts.map(({ url }) => url)].map(
        (url) => new URL(url, index.base).origin,
      );
      if (URL.canParse(artifact) && origins.includes(new URL(artifact).origin)) {
        try {
          return (await this.fetchArtifact(artifact, { name, digest })).files;
        } catch (error) {
          if (!hasCode(error, 'SOURCE_NOT_FOUND', 'DIGEST_MISMATCH', 'AUTH_FAILED')) throw error;
        }
      }
    }
    // The content may be the same under a new artifact. If it is not, the caller's digest check says so.
    const entry = index.entries.find((each) => toName(each.name) === toName(name));
    const broken = index.broken.find((each) => toName(each.name) === toName(name));
    if (!entry) throw broken?.problem ?? new SkillpmError('CONTENT_GONE', `${index.url} no longer lists it`);
    try {
      return (await this.fetch(index, entry, {})).files;
    } catch (error) {
      if (!hasCode(error, 'SOURCE_NOT_FOUND')) throw error;
      throw new SkillpmError('CONTENT_GONE', error.message, { cause: error });
    }
  }

  async pinStatus({ resolved, name }: Pin): Promise<PinStatus> {
    this.pinnedIndexes.add(resolved.url);
    const entry = (await this.index()).entries.find((each) => toName(each.name) === toName(name));
    return {
      isCurrent:
        entry !== undefined && 'digest' in entry && 'digest' in resolved && entry.digest === resolved.digest,
    };
  }

  private index(): Promise<FoundIndex> {
    return (this.found ??= this.findIndex());
  }

  private async findIndex(): Promise<FoundIndex> {
    const urls = indexUrls(this.specifier.url);
    let refusal: SkillpmError | undefined;
    const tried: string[] = [];
    for (const url of urls) {
      // Only a 404 or a 410 shows that an index which we have used is gone. The other one may list less.
      const isPinned = this.pinnedIndexes.has(url);
      try {
        const { body, url: base } = await this.http.getCached(url, 'indexBytes');
        const index = parseIndex(body, url);
        for (const warning of index?.warnings ?? []) this.context.warn(warning);
        if (index) return { ...index, url, base };
        if (isPinned)
          throw new SkillpmError('INVALID_INDEX', `${url} answered with something other than its index`, {
            hint: "Try again later, or tell the site's owner.",
          });
        tried.push(`${url} is not an index`);
      } catch (error) {
        if (hasCode(error, 'SOURCE_NOT_FOUND') || (!isPinned && error instanceof RefusedRequest))
          tried.push(error.message);
        // Storage buckets answer 403 for a file that is not there, and the cache may hold the other index.
        else if (!isPinned && hasCode(error, 'AUTH_FAILED', 'OFFLINE')) refusal ??= error;
        else throw error;
      }
    }
    throw (
      refusal ??
      new SkillpmError('SOURCE_NOT_FOUND', `${this.specifier.url} has no skills index`, {
        details: tried,
        hint: noIndexHint(this.specifier.url),
      })
    );
  }

  private async fetch(index: FoundIndex, entry: ArtifactEntry | FilesEntry, query: Query): Promise<Fetched> {
    if ('files' in entry) {
      refuseIfGiven(query, 'digest', `${index.url}, which lists none`);
      const { files, warnings } = await this.extract(await this.fetchFiles(index, entry), entry.name);
      // Some hosts answer every missing path with their home page, and here no digest would show that.
      for (const { path, bytes } of files)
        if (/^\s*<!doctype html/i.test(bytes.toString('utf8', 0, 100)) && !/\.x?html?\b/i.test(path))
          warnings.push(`${path} is a web page, so the site may not have the file itself`);
      warnings.push('its index gives no digest, so the content is pinned as it was served just now');
      return { files, warnings, resolved: { type: 'well-known', url: index.url } };
    }
    const url = new URL(entry.url, index.base);
    const extracted = await this.fetchArtifact(url.href, entry, query.digest);
    // Without the query, which may be a signature.
    const artifact = url.origin + url.pathname;
    return { ...extracted, resolved: { type: 'well-known', url: index.url, artifact, digest: entry.digest } };
  }

  private async fetchArtifact(
    url: string,
    entry: { name: string; digest: string },
    expected?: string,
  ): Promise<Extracted> {
    const { body } = await this.http.get(url, 'downloadBytes', { digest: entry.digest });
    for (const digest of [entry.digest, expected]) checkArtifact(body, digest, url);
    return this.extract(await unpack(body, entry.name, this.context.config.limits), entry.name);
  }

  private async fetchFiles(index: FoundIndex, { name, files }: FilesEntry): Promise<FileTree> {
    const { limits } = this.context.config;
    checkLimit(limits, 'skillFiles', files.length, name);
    const paths = files.some(isMainFile) ? files : [SKILL_FILE, ...files];
    let total = 0;
    const entries = await mapLimited(unique(paths), 4, async (path): Promise<MemoryEntry> => {
      const url = new URL(encodePath(`${name}/${path}`), index.base);
      const { body } = await this.http.get(url.href, 'downloadBytes');
      checkLimit(limits, 'skillBytes', (total += body.length), name);
      return { path, kind: 'file', executable: false, bytes: body };
    });
    return memoryTree(name, entries);
  }

  private async extract(tree: FileTree, name: string): Promise<Extracted> {
    const { limits } = this.context.config;
    const found = await discover(tree, {}, limits);
    const skill = found.length === 1 ? found[0] : found.find((each) => each.name === toName(name));
    if (!skill) throw new SkillpmError('INVALID_SKILL', `its artifact has no ${SKILL_FILE} for it`);
    if (skill.problem) throw skill.problem;
    return extractSkill(tree, skill.path, limits);
  }
}
