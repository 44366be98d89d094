import { unescape } from 'node:querystring';
import { ResourceNotFoundError, type McpServer, type Resource } from '@modelcontextprotocol/server';
import * as v from 'valibot';
import { isText } from '../../skill/blob.js';
import { encodePath, lastPart, SKILL_FILE } from '../../skill/file-paths.js';
import { plainFields } from '../../skill/frontmatter.js';
import type { SkillFile } from '../../skill/tree.js';
import { EXECUTABLE_KEY, INDEX_URI } from '../../sources/mcp/listing.js';
import { INDEX_SCHEMA } from '../../sources/well-known/index-format.js';
import { groupBy } from '../../system/collections.js';
import type { ServedSkills, ServedSkill, Skills } from './served-skills.js';
import { mediaTypeOf } from './media-type.js';
import { invalidParams, page } from './paging.js';

const cursor = v.optional(v.string());

/**
 * The Skills extension and the resources under it. The SDK has a class for this, but it drops a skill whose
 * description is too long or whose metadata is nested, and agents load those.
 */
export function serveResources({ server }: McpServer, served: ServedSkills, isModern: boolean): void {
  const freshness = isModern ? ({ ttlMs: 0, cacheScope: 'private' } as const) : {};
  server.registerCapabilities({
    resources: { listChanged: true },
    extensions: { 'io.modelcontextprotocol/skills': { directoryRead: true } },
  });

  server.setRequestHandler('skills/list', { params: v.object({ cursor }) }, async (params) => {
    const { items, ...more } = page(
      Array.from((await served.current()).values(), (skill) => ({ uri: uriOf(skill, SKILL_FILE), skill })),
      params.cursor,
    );
    return { skills: items.map(({ skill }) => entryOf(skill)), ...more, ...freshness };
  });

  server.setRequestHandler('skills/get', { params: v.object({ uri: v.string() }) }, async ({ uri }) => {
    const { skill, path } = locate(await served.current(), uri);
    if (!skill || path !== SKILL_FILE)
      throw invalidParams(`No skill is served at ${uri}. skills/list gives the ones that are.`);
    return { skill: entryOf(skill), ...freshness };
  });

  server.setRequestHandler(
    'resources/directory/read',
    { params: v.object({ uri: v.string(), cursor }) },
    async (params) => {
      const { skill, path } = locate(await served.current(), params.uri);
      const children = skill ? childrenOf(skill, path) : [];
      if (children.length === 0) throw invalidParams(`${params.uri} is not a directory of a skill.`);
      const { items, ...more } = page(children, params.cursor);
      return { resources: items, ...more, ...freshness };
    },
  );

  server.setRequestHandler('resources/list', async ({ params }) => {
    const files = [...(await served.current()).values()].flatMap((skill) =>
      skill.files.map((file) => ({ uri: uriOf(skill, file.path), resource: () => resourceOf(skill, file) })),
    );
    const index = {
      uri: INDEX_URI,
      resource: (): Resource => ({
        uri: INDEX_URI,
        name: 'index.json',
        description: 'Every skill on this server.',
        mimeType: 'application/json',
      }),
    };
    const { items, ...more } = page([index, ...files], params?.cursor);
    return { resources: items.map(({ resource }) => resource()), ...more };
  });

  server.setRequestHandler('resources/templates/list', () => ({ resourceTemplates: [] }));

  server.setRequestHandler('resources/read', async ({ params: { uri } }) => {
    const skills = await served.current();
    if (uri === INDEX_URI)
      return { contents: [{ uri, mimeType: 'application/json', text: JSON.stringify(indexOf(skills)) }] };
    const { skill, path } = locate(skills, uri);
    const file = skill?.files.find((each) => each.path === path);
    if (!file) throw new ResourceNotFoundError(uri);
    return { contents: [contentsOf(uri, file)] };
  });
}

export function uriOf({ name }: ServedSkill, path: string): string {
  return `skill://${name}/${encodePath(path)}`;
}

export function contentsOf(
  uri: string,
  file: SkillFile,
): { uri: string; mimeType: string } & ({ text: string } | { blob: string }) {
  return {
    uri,
    mimeType: mediaTypeOf(file),
    ...(isText(file.bytes) ? { text: file.bytes.toString() } : { blob: file.bytes.toString('base64') }),
  };
}

/** A URI is only ever looked up among the listed files, so none can lead to the disk. */
function locate(skills: Skills, uri: string): { skill: ServedSkill | undefined; path: string } {
  const [, name = '', path = ''] = /^skill:\/\/([^/]+)\/?(.*?)\/?$/s.exec(uri) ?? [];
  return { skill: skills.get(name), path: unescape(path) };
}

function entryOf(skill: ServedSkill): {
  uri: string;
  frontmatter: object;
  resources: { uri: string; digest: string }[];
} {
  return {
    uri: uriOf(skill, SKILL_FILE),
    frontmatter: plainFields(skill.document.frontmatter),
    resources: skill.files.map(({ path, hash, bytes, executable }) => ({
      uri: uriOf(skill, path),
      digest: `sha256:${hash}`,
      size: bytes.length,
      ...(executable && { _meta: { [EXECUTABLE_KEY]: true } }),
    })),
  };
}

/** The drafts differ in their fields, so each entry has those of all. */
function indexOf(skills: Skills): object {
  const entries = Array.from(skills.values(), (skill) => {
    const { uri: url, frontmatter, resources } = entryOf(skill);
    const digest = resources.find(({ uri }) => uri === url)?.digest;
    return {
      name: skill.name,
      type: 'skill-md',
      description: skill.document.description,
      url,
      digest,
      frontmatter,
      resources,
    };
  });
  return { $schema: INDEX_SCHEMA, skills: entries };
}

function resourceOf(skill: ServedSkill, file: SkillFile): Resource {
  const about =
    file.path === SKILL_FILE
      ? { name: skill.name, description: skill.document.description }
      : { name: lastPart(file.path) };
  return { uri: uriOf(skill, file.path), ...about, mimeType: mediaTypeOf(file), size: file.bytes.length };
}

function childrenOf(skill: ServedSkill, folder: string): Resource[] {
  const prefix = folder && `${folder}/`;
  const below = skill.files.filter(({ path }) => path.startsWith(prefix));
  return Array.from(
    groupBy(below, ({ path }) => path.slice(prefix.length).replace(/\/.*/, '')),
    ([name, [first]]) =>
      first.path === prefix + name
        ? resourceOf(skill, first)
        : { uri: uriOf(skill, prefix + name), name, mimeType: 'inode/directory' },
  );
}
