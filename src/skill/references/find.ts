import { unescape } from 'node:querystring';
import { decodeText, lineFinder } from '../../text/encoding.js';
import { isMainFile, lastPart } from '../file-paths.js';
import type { FileRecord, SkillFile } from '../tree.js';

/** A place where a skill's text names a file, a folder or another skill. */
export interface Reference {
  file: string;
  /** Both count from 1. */
  line: number;
  column: number;
  /** As it is written. */
  text: string;
  /**
   * What it starts from: the file or the skill's folder, `${CLAUDE_PLUGIN_ROOT}`, `${CLAUDE_SKILL_DIR}`, or one place of
   * installation such as `.claude/skills/pdf/`. A `skill-name` is no path, but `pack:skill`.
   */
  kind: 'relative' | 'plugin-root' | 'skill-dir' | 'install-folder' | 'skill-name';
  /** The part of `text` that says so. */
  prefix: string;
  /** The rest, decoded. */
  path: string;
  /** Who reads it. Only Claude Code acts on `claude` (the frontmatter and inline commands) and on `hook`. */
  context: 'link' | 'prose' | 'script' | 'claude' | 'hook';
}

const LONGEST_PATH = 300;
const WORD_CHARACTER = /[^\s"'`()<>[\]|,;:=*!?#&\\\u2000-\u206f\u3000-\u303f\uff00-\uffef]/.source;
/** What stands of a word before `lastIndex`, and what from there on. */
const AROUND = new RegExp(`(?<=(${WORD_CHARACTER}*))${WORD_CHARACTER}*`, 'y');
const PLUGIN_ROOT = /^"?\$(?:CLAUDE_PLUGIN_ROOT|\{CLAUDE_PLUGIN_ROOT\})"?\//;
const SKILL_DIR = /^"?\$(?:CLAUDE_SKILL_DIR|\{CLAUDE_SKILL_DIR\})"?\//;
/** An agent's folder, a variable or a mount, then `skills/` and a name. */
const INSTALL_FOLDER =
  /^(?:(?:~|\.|"?\$\w+"?|"?\$\{[^}]*\}"?)\/)?\.[\w-]+\/(?:[\w-]+\/)?skills?\/[^/]+\/|^(?:\$\w+_(?:HOME|DIR)|\$\{\w+_(?:HOME|DIR)[^}]*\})\/skills\/[^/]+\/|^\/mnt\/skills\/\w+\/[^/]+\//;
const PREFIXES = [
  { kind: 'plugin-root', pattern: PLUGIN_ROOT },
  { kind: 'skill-dir', pattern: SKILL_DIR },
  { kind: 'install-folder', pattern: INSTALL_FOLDER },
] as const;
const SKILL_NAME = /(?<![\w:.-])([a-z][a-z\d-]{0,63}):([a-z][a-z\d-]{0,63})(?![\w:(/=-]|\.\w)/g;
/** Few lines have any of these, and no other can hold a reference. */
const IN_CODE = /\.\/|CLAUDE_|skills?\//g;
const IN_PROSE = /\/|\]\(|:[a-z]/g;
const SCRIPT_NAME = /\.(sh|bash|zsh|py|[cm]?[jt]s|rb|pl|php|ps1|lua)$/i;

export function isProse(path: string): boolean {
  return /\.(mdx?|markdown|txt)$/i.test(path);
}

export function isScript({ path, executable }: Pick<FileRecord, 'path' | 'executable'>): boolean {
  return SCRIPT_NAME.test(path) || (executable && !lastPart(path).includes('.'));
}

export function isShellScript(path: string): boolean {
  return /\.(ba|z)?sh$|(^|\/)[^./]+$/.test(path);
}

/** Everything in a file that looks like a reference. Whether it leads anywhere is for the caller to find out. */
export function referencesIn(file: SkillFile): Reference[] {
  const isCode = !isProse(file.path);
  if (isCode && (!isScript(file) || file.bytes.subarray(0, 8000).includes(0))) return [];
  const references: Reference[] = [];
  const whole = decodeText(file.bytes).text;
  const sections = isMainFile(file.path) ? claudeSections(whole.split('\n')) : undefined;
  for (const { index, line } of linesWith(isCode ? IN_CODE : IN_PROSE, whole)) {
    const add = (
      start: number,
      text: string,
      parts: Pick<Reference, 'kind' | 'prefix' | 'path' | 'context'>,
    ): void => {
      references.push({ file: file.path, line: index + 1, column: start + 1, text, ...parts });
    };
    for (const { start, text } of pathsIn(line, isCode)) {
      const before = line.slice(Math.max(0, start - LONGEST_PATH), start);
      const context = isCode ? 'script' : contextAfter(before, sections?.[index], sections !== undefined);
      const parts = takeApart(text, context);
      if (parts) add(start, text, { ...parts, context });
    }
    if (isCode) {
      const read = readsPluginRoot(line);
      if (read >= 0)
        add(read, 'CLAUDE_PLUGIN_ROOT', { kind: 'plugin-root', prefix: '', path: '', context: 'script' });
    } else if (/:[a-z]/.test(line)) {
      for (const { 0: text, 1: pack = '', 2: name = '', index: start } of line.matchAll(SKILL_NAME))
        add(start, text, { kind: 'skill-name', prefix: pack, path: name, context: 'prose' });
    }
  }
  return references;
}

/** The lines in which a global pattern matches, counted from 0. The others are never cut out of the text. */
function linesWith(pattern: RegExp, text: string): { index: number; line: string }[] {
  const lineOf = lineFinder(text);
  const lines = [];
  for (pattern.lastIndex = 0; pattern.test(text);) {
    const start = text.lastIndexOf('\n', pattern.lastIndex - 1) + 1;
    const end = text.indexOf('\n', pattern.lastIndex);
    pattern.lastIndex = end < 0 ? text.length : end;
    lines.push({ index: lineOf(start) - 1, line: text.slice(start, pattern.lastIndex) });
  }
  return lines;
}

/** The words of a line that have a slash or are a link's destination. Each character is looked at a bounded number of times. */
function* pathsIn(line: string, isCode: boolean): Iterable<{ start: number; text: string }> {
  const anchor = isCode ? /\//g : /\/|\]\(<?/g;
  for (let match = anchor.exec(line); match; match = anchor.exec(line)) {
    AROUND.lastIndex = anchor.lastIndex;
    let start = anchor.lastIndex - (AROUND.exec(line)?.[1]?.length ?? 0);
    let end = AROUND.lastIndex;
    anchor.lastIndex = end;
    if (end === start || end - start > LONGEST_PATH) continue;
    // The two halves of a URL. Taken for a link, its scheme would have nearly every file parsed as Markdown.
    if (line.startsWith('://', end) && match[0] !== '/') continue;
    if (line.startsWith('://', start - 1)) continue;

    // In "${ROOT}"/x and ${ROOT:-~/y}/x, the path starts before a delimiter.
    if (/[":]/.test(line.charAt(start - 1)))
      start -= /"\$\{?\w+\}?"$|\$\{\w+:$/.exec(line.slice(Math.max(0, start - 40), start))?.[0].length ?? 0;
    end = endOfSpaced(line, start) ?? end;
    // A full stop ends the sentence, and @ is how Claude Code imports a file.
    const text = line.slice(start, end).replace(/(?<=[^./])\.{1,3}$/, '');
    yield /^@[.$~]/.test(text) ? { start: start + 1, text: text.slice(1) } : { start, text };
  }
}

/** Where a path with spaces ends: one in a link's angle brackets, or a quoted one that climbs and has an extension. */
function endOfSpaced(line: string, start: number): number | undefined {
  const opener = line.charAt(start - 1);
  if (!/["'`<]/.test(opener)) return undefined;
  const rest = line.slice(start, start + LONGEST_PATH);
  const spaced =
    opener === '<'
      ? line.startsWith('](', start - 3) && /^[^<>#?]+/.exec(rest)
      : /^\.\.\/[^\s"'`.]*(?:\.\.\/[^\s"'`.]*)* \w[\w /-]*\.\w+(?=["'`])/.exec(rest);
  return spaced ? start + spaced[0].length : undefined;
}

function takeApart(
  text: string,
  context: Reference['context'],
): Pick<Reference, 'kind' | 'prefix' | 'path'> | undefined {
  const decode = (path: string): string => (context === 'link' ? unescape(path) : path);
  for (const { kind, pattern } of PREFIXES) {
    const prefix = pattern.exec(text)?.[0];
    if (prefix) return { kind, prefix, path: decode(text.slice(prefix.length)) };
  }
  if (context === 'script') {
    // A script finds its own folder with a variable or a command, and goes on from there.
    const prefix = /^(?:"?\$\{?\w+\}?"?)?\/(?=\.\.\/)|^(?=\.\.?\/)/.exec(text)?.[0];
    return prefix === undefined ? undefined : { kind: 'relative', prefix, path: text.slice(prefix.length) };
  }
  // On a forge, a link that starts with a slash starts at the repository's root.
  const isElsewhere = /^(\/\/|~)|[${}]/.test(text) || (text.startsWith('/') && context !== 'link');
  return isElsewhere ? undefined : { kind: 'relative', prefix: '', path: decode(text) };
}

function contextAfter(
  before: string,
  section: 'claude' | 'hook' | undefined,
  isMain: boolean,
): Reference['context'] {
  if (section) return section;
  if (isMain && before.includes('!`') && /(?:^|\s)!`[^`]*$/.test(before)) return 'claude';
  return /\]\(<?$|^ {0,3}\[[^\]]+\]: +<?$/.test(before) ? 'link' : 'prose';
}

/** By line, the parts of a SKILL.md that Claude Code runs or matches itself: its hooks, its tools and its ```! blocks. */
function claudeSections(lines: readonly string[]): ('claude' | 'hook' | undefined)[] {
  let isFrontmatter = false;
  let section: 'claude' | 'hook' | undefined;
  return lines.map((line, index) => {
    if (line.startsWith('---') && (index === 0 || isFrontmatter))
      [isFrontmatter, section] = [index === 0, undefined];
    else if (isFrontmatter && /^\w/.test(line))
      section = line.startsWith('hooks:') ? 'hook' : /^allowed-?tools:/i.test(line) ? 'claude' : undefined;
    else if (!isFrontmatter && line.trimStart().startsWith('```'))
      section = line.includes('```!') ? 'claude' : undefined;
    return section;
  });
}

/** Where a line of code takes the plugin's root from the environment, with no path after it and nothing to fall back on. */
function readsPluginRoot(line: string): number {
  const at = line.indexOf('CLAUDE_PLUGIN_ROOT');
  const isRead =
    at >= 0 &&
    /(=["']?\$\{?|cd "?\$\{?|env\.|environ\[["']|ENV\[["'])$/.test(line.slice(Math.max(0, at - 12), at));
  return isRead && !/^\}?"?\/|^:?-|\|\||\?\?| or /.test(line.slice(at + 'CLAUDE_PLUGIN_ROOT'.length))
    ? at
    : -1;
}
