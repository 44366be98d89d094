import { posix } from 'node:path';
import { groupBy, unique } from '../../system/collections.js';
import { decodeText } from '../../text/encoding.js';
import { isMainFile, joinPath, lastPart, parentOf, pathsOf } from '../file-paths.js';
import type { SkillFile } from '../tree.js';
import { referencesIn, type Reference } from './find.js';

/** A reference that the skill's own files do not satisfy wherever it is installed. */
export interface Outward extends Reference {
  /** Whether it is surely meant to lead to a file, as a link is. A path in prose may be an example, or the user's own. */
  isMeant: boolean;
}

/** A skill with more dead `${CLAUDE_PLUGIN_ROOT}` paths than this, and than live ones, is teaching how to write plugins. */
const MOST_DEAD_PLUGIN_PATHS = 3;
const MODULE_ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.json', '.rb'];

/**
 * The references in some files that do not simply lead to one of `paths`, the skill's own. Installing, `doctor` and
 * `validate` all start from these.
 */
export async function outwardReferences(
  files: readonly SkillFile[],
  paths = pathsOf(files),
): Promise<Outward[]> {
  const outward: Outward[] = [];
  for (const file of files) {
    const found = referencesIn(file).filter((reference) => !staysInside(reference, paths));
    // Only a parser can tell a link from an example of one in code.
    const links = found.some(({ context }) => context === 'link')
      ? (await import('../../text/markdown.js')).linksIn(decodeText(file.bytes).text)
      : [];
    const byHref = groupBy(links, ({ href }) => href.replace(/[#?].*/s, ''));
    for (const reference of found) {
      const { text, line, context, kind } = reference;
      const isLink =
        context === 'link' &&
        (byHref.get(text)?.some((link) => link.firstLine <= line && line <= link.lastLine) ?? false);
      if (isLink || context !== 'link')
        outward.push({ ...reference, isMeant: isLink || kind === 'plugin-root' });
      else if (text.includes('/') && !text.startsWith('/'))
        outward.push({ ...reference, context: 'prose', isMeant: kind === 'plugin-root' });
    }
  }
  return outward;
}

/** Whether a skill's `${CLAUDE_PLUGIN_ROOT}` paths are examples, given which references lead to a file. */
export function teachesPlugins(
  references: readonly Reference[],
  isLive: (reference: Reference) => boolean,
): boolean {
  const paths = groupBy(
    references.filter(({ kind }) => kind === 'plugin-root'),
    isLive,
  );
  const distinct = (live: boolean): number => unique(paths.get(live)?.map(({ path }) => path) ?? []).length;
  return distinct(false) > Math.max(MOST_DEAD_PLUGIN_PATHS, distinct(true));
}

/** The folders in the skill that a reference may start from. Markdown starts at the file, and the specification at the skill's root. */
export function basesOf({ file, kind, context }: Reference): string[] {
  if (kind !== 'relative') return [''];
  return context === 'script' ? [parentOf(file)] : unique([parentOf(file), '']);
}

/** The paths that a reference may mean from a folder. They start with `..` if they leave its root. A module may leave out its ending. */
export function destinations(base: string, { path, context }: Reference): string[] {
  const whole = joinPath(base, path);
  // Few paths have an empty part, a `.` or a `..`.
  const joined = /(^|\/)\.{0,2}(\/|$)/.test(whole)
    ? posix.normalize(whole).replace(/^\.(\/|$)|\/$/g, '')
    : whole;
  return context === 'script' ? MODULE_ENDINGS.map((ending) => joined + ending) : [joined];
}

/** `SKILL.md:12`, for messages. */
export function placeOfReference({ file, line }: Reference): string {
  return `${file}:${line}`;
}

function staysInside(reference: Reference, paths: ReadonlySet<string>): boolean {
  const { kind, context, path } = reference;
  // In a hook, and only there, Claude Code sets the plugin's root to the skill's folder. It fills in its own variable everywhere.
  const startsInside =
    kind === 'relative' ||
    (kind === 'plugin-root' && context === 'hook') ||
    (kind === 'skill-dir' && context === 'claude');
  return (
    startsInside &&
    !path.startsWith('/') &&
    basesOf(reference).some((base) => destinations(base, reference).some((each) => paths.has(each)))
  );
}

/** Whether a reference that leads nowhere is a fault. Templates and samples are full of links that are meant for elsewhere. */
export function isWorthAWarning({ isMeant, kind, file, path }: Outward): boolean {
  if (!isMeant || kind !== 'relative') return isMeant;
  const isExample = /(^|[/_.-])(templates?|examples?|samples?|assets|fixtures)([/_.-]|$)/i.test(file);
  const isFile = /\.[a-z]\w{0,7}$/i.test(path) && !path.startsWith('/');
  return !isExample && isFile && (path.startsWith('../') || isMainFile(file));
}

/** Whether a reference visibly leaves its skill, so that only the source can tell whether it could be made to work. */
export function mayNeedSource({ kind, path }: Reference): boolean {
  return kind === 'relative' ? path.startsWith('../') : kind !== 'skill-name';
}

/** A file that names one skill in the folders of several agents is listing them on purpose, and is left alone. */
export function withoutInstallGuides<T extends Reference>(references: readonly T[]): T[] {
  const keyOf = ({ file, prefix }: Reference): string => `${file}\n${lastPart(prefix.slice(0, -1))}`;
  const agentOf = ({ prefix }: Reference): string => /(?:^|\/)(\.[\w-]+)\//.exec(prefix)?.[1] ?? '';
  const installed = groupBy(
    references.filter(({ kind }) => kind === 'install-folder'),
    keyOf,
  );
  const guides = new Set(
    [...installed].filter(([, group]) => unique(group.map(agentOf)).length > 1).map(([key]) => key),
  );
  return references.filter((each) => each.kind !== 'install-folder' || !guides.has(keyOf(each)));
}

/** The skill that a reference would lead into where skills lie side by side, as far as its text shows. */
export function siblingNamed(reference: Reference, packs: readonly string[]): string | undefined {
  if (reference.kind === 'skill-name') return packs.includes(reference.prefix) ? reference.path : undefined;
  if (reference.kind === 'install-folder') return lastPart(reference.prefix.slice(0, -1));
  const routes = basesOf(reference).flatMap((base) => destinations(base, reference));
  return routes.map((route) => /^\.\.\/([^./][^/]*)/.exec(route)?.[1]).find(Boolean);
}
