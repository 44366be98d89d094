import { isDeepStrictEqual } from 'node:util';
import { SkillpmError } from '../../errors.js';
import { discover } from '../../skill/discover.js';
import { readSkill } from '../../skill/document.js';
import { extractSkill, type Extracted } from '../../skill/extract.js';
import { SKILL_FILE } from '../../skill/file-paths.js';
import { memoryTree, type MemoryEntry } from '../../skill/file-tree.js';
import { plainFields } from '../../skill/frontmatter.js';
import { checkLimit } from '../../skill/limits.js';
import { toName } from '../../skill/name.js';
import type { SkillFile } from '../../skill/tree.js';
import { groupBy, sumBy, unique } from '../../system/collections.js';
import { mapLimited } from '../../system/concurrency.js';
import { unpack } from '../archive/unpack.js';
import { checkArtifact, refuseIfGiven } from '../source-errors.js';
import type { Offer, Pin, Query, Source, SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';
import { Connection } from './connection.js';
import {
  EXECUTABLE_KEY,
  getSkill,
  listResources,
  listSkills,
  pathIn,
  rootOf,
  type ListedFile,
  type ListedSkill,
  type Resource,
} from './listing.js';

const UNVERIFIED = 'the server gives no digests for it, so the content is pinned as it was served just now';

export class McpSource implements Source {
  private connected: Promise<Connection> | undefined;
  private listed: Promise<ListedSkill[]> | undefined;
  private resources: Promise<Resource[] | undefined> | undefined;

  constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
  ) {}

  async offers(query: Query): Promise<Offer[]> {
    const { url, source } = this.specifier;
    for (const key of ['ref', 'digest'] as const) refuseIfGiven(query, key, `the MCP server ${url}`);
    const connection = await this.connection();
    const all = await (this.listed ??= listSkills(connection));
    const listed = all.filter(({ uri }) => !query.path || pathOf(uri) === query.path);
    const isAbsent = query.path
      ? listed.length === 0
      : query.name !== undefined && !listed.some(({ name }) => toName(name) === query.name);
    const namesakes = groupBy(all, ({ name }) => toName(name));

    return [...listed, ...(isAbsent ? await getSkill(connection, query.path || (query.name ?? '')) : [])].map(
      (skill) => {
        const [name, path] = [toName(skill.name), pathOf(skill.uri)];
        const problem = skill.problem
          ? new SkillpmError(
              'INVALID_INDEX',
              `${source} has a malformed entry for ${skill.name}: ${skill.problem}`,
              { hint: "Tell the server's owner." },
            )
          : undefined;
        return {
          name,
          path,
          description: skill.description,
          internal: false,
          byNameOnly: true,
          problem,
          request: { path: query.path || (namesakes.get(name)?.length ?? 0) > 1 ? path : undefined },
          fetch: async () => ({
            ...(await this.fetch(skill)),
            resolved: { type: 'mcp', url, path },
            needsApproval: true,
          }),
        };
      },
    );
  }

  async restore({ path }: Pin): Promise<SkillFile[]> {
    const [offer] = await this.offers({ path });
    if (!offer) throw new SkillpmError('CONTENT_GONE', `${this.specifier.source} no longer serves it`);
    return (await offer.fetch()).files;
  }

  private connection(): Promise<Connection> {
    return (this.connected ??= Connection.open(this.specifier, this.context));
  }

  private async fetch(skill: ListedSkill): Promise<Extracted> {
    const { limits } = this.context.config;
    if (!skill.uri.endsWith(`/${SKILL_FILE}`)) {
      const tree = await unpack(await this.read(skill), skill.name, limits);
      const { files, warnings } = await extractSkill(
        tree,
        (await discover(tree, {}, limits))[0]?.path ?? '',
        limits,
      );
      return { files, warnings: [...warnings, ...(skill.digest ? [] : [UNVERIFIED])] };
    }
    const root = rootOf(skill.uri);
    const listed: ListedFile[] =
      skill.files ??
      (await this.filesUnder(root)).map((uri) => ({
        uri,
        digest: uri === skill.uri ? skill.digest : undefined,
      }));
    checkLimit(limits, 'skillFiles', listed.length, skill.name);
    checkLimit(
      limits,
      'skillBytes',
      sumBy(listed, ({ size = 0 }) => size),
      skill.name,
    );

    let total = 0;
    const entries = await mapLimited(listed, 8, async (file): Promise<MemoryEntry> => {
      const path = pathIn(root, file.uri);
      if (path === undefined)
        throw new SkillpmError('UNSAFE_PATH', `${file.uri} lies outside ${root}`, {
          hint: "Nothing was installed. Tell the server's owner.",
        });
      const bytes = await this.read(file);
      checkLimit(limits, 'skillBytes', (total += bytes.length), skill.name);
      return { path, kind: 'file', executable: file._meta?.[EXECUTABLE_KEY] === true, bytes };
    });
    const { files, warnings } = await extractSkill(memoryTree(skill.name, entries), '', limits);
    this.checkFrontmatter(skill, files);
    return { files, warnings: [...warnings, ...(listed.every(({ digest }) => digest) ? [] : [UNVERIFIED])] };
  }

  private async read({ uri, digest, size }: ListedFile): Promise<Buffer> {
    const connection = await this.connection();
    this.context.progress(`Fetching ${uri}`);
    const bytes = await connection.read(uri);
    if (!bytes) throw connection.failed(`it lists ${uri}, but does not serve it`);
    checkArtifact(bytes, digest, uri);
    if (size !== undefined && size !== bytes.length)
      throw mismatch(`${uri} is not the size that is listed`, size, bytes.length);
    return bytes;
  }

  /** For a skill with no list of its files: those among the server's resources, and those in its directories. */
  private async filesUnder(root: string): Promise<string[]> {
    const connection = await this.connection();
    const found = new Map(
      (await (this.resources ??= listResources(connection)))?.map((each) => [each.uri, each]),
    );
    const folders = new Set([root]);
    for (const folder of folders) {
      checkLimit(this.context.config.limits, 'skillFiles', folders.size, root);
      const children = await listResources(connection, folder);
      if (!children && folder !== root) throw connection.failed(`it lists ${folder}, but does not serve it`);
      for (const child of children ?? []) {
        found.set(child.uri, child);
        if (child.mimeType === 'inode/directory' && pathIn(root, child.uri)) folders.add(child.uri);
      }
    }
    const files = [...found.values()].filter(
      ({ uri, mimeType }) => uri.startsWith(`${root}/`) && mimeType !== 'inode/directory',
    );
    return unique([`${root}/${SKILL_FILE}`, ...files.map(({ uri }) => uri)]);
  }

  /** What a person chose from the listing has to be what the agent gets. */
  private checkFrontmatter({ uri, frontmatter: listed }: ListedSkill, files: readonly SkillFile[]): void {
    const { fields, frontmatter } = readSkill(files, this.context.config.limits);
    // A server may give `1.10` as the number or as the text.
    const readings = [fields, plainFields(frontmatter)];
    const differs = (key: string): boolean =>
      !readings.some((reading) => isDeepStrictEqual(reading[key], listed?.[key]));
    const key = listed && Object.keys({ ...listed, ...fields }).find(differs);
    if (key)
      throw mismatch(`${key} in the frontmatter of ${uri} is not what is listed`, listed[key], fields[key]);
  }
}

function pathOf(uri: string): string {
  return rootOf(uri).replace(/^[^/]*\/\//, '');
}

function mismatch(message: string, expected: unknown, actual: unknown): SkillpmError {
  const spell = (value: unknown): string => (value === undefined ? 'nothing' : JSON.stringify(value));
  return new SkillpmError('DIGEST_MISMATCH', message, {
    details: [`expected  ${spell(expected)}`, `actual    ${spell(actual)}`],
    hint: "Nothing was installed. Try again, since the skill may just have changed, or tell the server's owner.",
  });
}
