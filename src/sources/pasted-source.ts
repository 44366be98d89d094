import { SkillpmError } from '../errors.js';
import { ARCHIVE_NAME, encodePath } from '../skill/file-paths.js';
import type { Environment } from '../system/paths.js';
import { decodePart, readPage, splitUrl, treeOrBlob } from './page-address.js';
import { parseSpecifier, type Specifier } from './specifier.js';
import { chosenGitHubHost } from './tokens.js';

export interface PastedSource {
  /** In a spelling that a manifest could have. */
  source: string;
  /** The one skill that it names. */
  skill?: string | undefined;
}

/** A version, a range or a commit. After an `@`, it is a ref or part of a tag, and not a skill. */
const VERSION = /^([\^~]\d.*|v?\d+(\.[\dx]+)*|v?\d+\.\d+\.\d+[-+].*|[0-9a-f]{40})$/;

const NPM_PAGE =
  /^(?:https?:\/\/)?(?:www\.)?npmjs\.com\/package\/((?:@[^/?#]+\/)?[^/?#]+)(?:\/v\/([^/?#]+))?\/?(?:[?#]|$)/i;

/** A command's options, with what their pasted source says in the usual fields. A digest is that of one file. */
export function withPasted<T extends { source?: string; skills?: readonly string[]; digest?: string }>(
  options: T,
): T {
  if (options.source === undefined || options.digest !== undefined) return options;
  const { source, skill } = readPasted(options.source);
  return { ...options, source, ...(skill && { skills: [skill, ...(options.skills ?? [])] }) };
}

/**
 * A source as people paste it: also `org/repo@skill`, `org/repo#ref@skill`, a page of skills.sh, or the address of a raw
 * file, which stands for the skill around it. In a manifest, that last one means the file alone.
 */
export function readPasted(typed: string): PastedSource {
  const text = typed.trim();
  if (/^(notion|https?:\/\/([\w-]+\.)*notion\.(so|com)\/.*)$/i.test(text)) {
    throw new SkillpmError('INVALID_SOURCE', 'skillpm does not fetch from Notion', {
      hint: 'Download the skill there, and add its folder or archive by a path that starts with ./',
    });
  }
  const listed = /^(?:https?:\/\/)?(?:www\.)?skills\.sh\/(?!p\/|\.well-known\/)([^?#]+)/i.exec(text)?.[1];
  if (listed !== undefined) return fromDirectory(text, listed);

  const [, npm, version] = NPM_PAGE.exec(text) ?? [];
  if (npm !== undefined) return { source: `npm:${decodePart(npm)}${version ? `@${version}` : ''}` };

  const [, front, name] = /^(.*[^/:])@([^@/#]+)(#[^@]*)?$/.exec(text) ?? [];
  const source = front !== undefined && name !== undefined ? withoutSkill(text, front, name) : undefined;
  if (source === undefined || name === undefined) return { source: asPage(text) };
  return VERSION.test(name)
    ? { source: `${source}#${name}` }
    : { source: asPage(source), skill: decodePart(name) };
}

/** A typed source. Under GH_HOST, `org/repo` is on that server, which is then spelled out for teammates. */
export function parseTyped(typed: string, env: Environment): Readonly<Specifier> {
  const [specifier, host] = [parseSpecifier(typed), chosenGitHubHost(env)];
  const [, repository, rest = ''] = /^(\w[\w-]*\/[\w.-]+?)(?:\.git)?([/#].*)?$/.exec(typed.trim()) ?? [];
  const isShorthand = repository !== undefined && specifier.source.startsWith('github.com/');
  return isShorthand && host && host !== 'github.com'
    ? parseSpecifier(`${host}/${repository}.git${rest}`)
    : specifier;
}

/** Restates the addresses of pages that a manifest would read as something else: raw ones, and those without a scheme. */
function asPage(text: string): string {
  const hasScheme = /^https?:\/\//i.test(text);
  const whole = hasScheme ? text : `https://${text}`;
  if ((!hasScheme && !/^[\w-]+(\.[\w-]+)+(:\d+)?\//.test(text)) || !URL.canParse(whole)) return text;
  const url = new URL(whole);
  const address = splitUrl(url);
  const page = readPage(address);
  if (!page) return text;
  if (!page.isRaw) return address.parts[0]?.startsWith('~') || !treeOrBlob(address) ? whole : text;
  if (ARCHIVE_NAME.test(url.searchParams.get('path') ?? url.pathname)) return text;
  url.host = page.host;
  url.pathname = [...page.repository, '-', 'tree', encodePath(page.refAndPath)].join('/');
  url.search = '';
  return url.href;
}

/** The source that is left of `front@name`, if that `@` follows a repository or its ref. */
function withoutSkill(text: string, front: string, name: string): string | undefined {
  const fragment = text.slice(front.length + name.length + 1);
  const hasRef = front.includes('#');
  if (name.endsWith('.git') || (VERSION.test(name) && (hasRef || fragment !== ''))) return undefined;
  // Before the first slash, an `@` follows a user. In a `file:` URL it may be part of a folder's name.
  if (!hasRef && (!/[^/:]\//.test(front) || /^(git\+)?file:/i.test(front))) return undefined;
  const { kind, path, refAndPath } = parseSpecifier(front);
  if (kind !== 'git' && !(kind === 'site' && hasRef)) return undefined;
  return hasRef || (path ?? refAndPath) === undefined ? front + fragment : undefined;
}

/** `/org/repo/skill` for GitHub, and `/site/host/skill` for a site. A pack, under `/p/`, is a site itself. */
function fromDirectory(text: string, path: string): PastedSource {
  const [owner = '', name, skill] = path.split('/').filter(Boolean);
  if (name === undefined) {
    throw new SkillpmError('INVALID_SOURCE', `"${text}" is not a source: it names no repository`, {
      hint: 'Open one of the repositories or skills on that page, and give its address.',
    });
  }
  return {
    source: owner === 'site' ? `https://${name}` : `github.com/${owner}/${name}`,
    skill: skill && decodePart(skill),
  };
}
