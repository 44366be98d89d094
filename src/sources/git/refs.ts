import parseVersion from 'semver/functions/parse.js';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { SemVer } from 'semver';
import { SkillpmError } from '../../errors.js';
import { toName } from '../../skill/name.js';
import { some } from '../../text/phrases.js';
import { didYouMean } from '../../text/suggest.js';

/** A repository's branches and tags: commit ids by full ref name. */
export type Refs = ReadonlyMap<string, string>;

export interface Revision {
  /** What to ask the server for. */
  want: string;
  tag?: string | undefined;
}

interface VersionTag {
  tag: string;
  version: SemVer;
  /** The skill that the tag names, if it names one. */
  owner: string | undefined;
}

export function isFullCommit(ref: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/i.test(ref);
}

/**
 * What a ref may stand for, best first. As in git, a tag comes before a branch. After those comes a commit,
 * and last a version range, which alone has more than one answer.
 */
export function findRevisions(refs: Refs, ref: string, skill: string | undefined): Revision[] {
  const want = findRef(refs, ref);
  if (want)
    return [{ want, tag: want.startsWith('refs/tags/') ? want.slice('refs/tags/'.length) : undefined }];
  if (/^[0-9a-f]{7,}$/i.test(ref)) return [{ want: ref.toLowerCase() }];
  return (isRange(ref) ? versionTags(refs, skill) : [])
    .filter(({ version }) => satisfies(version, ref))
    .map(({ tag }) => ({ want: `refs/tags/${tag}`, tag }));
}

/** A ref of the same style as `ref` that takes the newest release; undefined if `ref` takes it already. */
export function latestRef(
  refs: Refs,
  ref: string,
  wanted: Revision,
  skill: string | undefined,
): string | undefined {
  if (/^[0-9a-f]+$/.test(wanted.want))
    return refs.get('HEAD')?.startsWith(wanted.want) ? undefined : refs.get('HEAD');
  const current = parseTag(wanted.tag ?? '');
  const newest =
    current &&
    versionTags(refs, current.owner ?? skill).find(({ version }) => version.prerelease.length === 0);
  if (!newest || newest.version.compare(current.version) <= 0) return undefined;
  if (findRef(refs, ref)) return newest.tag;
  return (parseVersion(ref) ? '' : ref.startsWith('~') ? '~' : '^') + newest.version.version;
}

export function isRange(ref: string): boolean {
  return validRange(ref) !== null;
}

/** The tags that version a skill, newest first: its own if it has any, or else the repository's. */
function versionTags(refs: Refs, skill: string | undefined): VersionTag[] {
  const all = namesIn(refs, 'tags').flatMap((tag) => parseTag(tag) ?? []);
  // `skill-v1.2.3` is how repositories that also release other things tag their one skill.
  const owned = [skill, undefined, 'skill'].map((owner) => all.filter((tag) => tag.owner === owner));
  return (owned.find((tags) => tags.length > 0) ?? []).sort((a, b) => b.version.compare(a.version));
}

export function parseTag(tag: string): VersionTag | undefined {
  const [, owner, number] = /^(?:(.+?)(?:-v|@v?|\/v?)|v?)(\d+\.\d+\.\d+(?:[-+].*)?)$/.exec(tag) ?? [];
  const version = parseVersion(number);
  return version ? { tag, version, owner: owner && toName(owner.replace(/.*\//, '')) } : undefined;
}

/** Splits what follows `/tree/` in a page URL, since a branch may have slashes of its own. */
export function splitPagePath(refs: Refs, refAndPath: string): { ref: string; path: string } {
  const parts = refAndPath.split('/');
  const length = Math.max(
    1,
    parts.findLastIndex((_, index) => findRef(refs, parts.slice(0, index + 1).join('/'))) + 1,
  );
  return { ref: parts.slice(0, length).join('/'), path: parts.slice(length).join('/') };
}

export function noSuchRef(refs: Refs, ref: string, source: string): SkillpmError {
  const tags = namesIn(refs, 'tags').reverse();
  if (isRange(ref)) {
    const hint =
      tags.length > 0
        ? `Its tags are ${some(tags, 8)}.`
        : 'It has no tags. Leave the ref out to follow its default branch.';
    return new SkillpmError('REF_NOT_FOUND', `no tag of ${source} matches ${ref}`, { hint });
  }
  const branches = namesIn(refs, 'heads');
  return new SkillpmError('REF_NOT_FOUND', `${source} has no branch or tag ${ref}`, {
    hint: didYouMean(ref, [...branches, ...tags]) ?? `Its branches are ${some(branches, 8)}.`,
  });
}

function findRef(refs: Refs, ref: string): string | undefined {
  return [ref, `refs/tags/${ref}`, `refs/heads/${ref}`].find((name) => refs.has(name));
}

function namesIn(refs: Refs, kind: 'heads' | 'tags'): string[] {
  const prefix = `refs/${kind}/`;
  return [...refs.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}
