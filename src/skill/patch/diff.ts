import { deflateSync } from 'node:zlib';
import { structuredPatch } from 'diff';
import { blobId, isText } from '../blob.js';
import { joinPath } from '../file-paths.js';
import { byPath, compareTrees, type FileChange, type SkillFile } from '../tree.js';
import { encodeLines } from './base85.js';

export interface FileDiff extends FileChange {
  binary: boolean;
  additions: number;
  deletions: number;
  /** In git's unified format. */
  diff: string;
}

export interface DiffOptions {
  /** A folder to put before each path. */
  prefix?: string;
  /** Include the bytes of binary files, so that the result can be applied. */
  withBinaries?: boolean;
}

/** Past this many changed lines, the search for the smallest diff takes too long, and the file is replaced whole. */
const MOST_EDITS = 4000;

export function diffTrees(
  before: readonly SkillFile[],
  after: readonly SkillFile[],
  { prefix, withBinaries }: DiffOptions = {},
): FileDiff[] {
  const [olds, news] = [byPath(before), byPath(after)];
  return compareTrees(before, after).map(({ path, change }) => {
    const [old, next] = [olds.get(path), news.get(path)];
    const [a, b] = [quote(joinPath('a', prefix, path)), quote(joinPath('b', prefix, path))];
    const [from, to] = [old ? a : '/dev/null', next ? b : '/dev/null'];
    const isChanged = old?.hash !== next?.hash;
    const binary = isChanged && [old, next].some((file) => file && !isText(file.bytes));
    const hunks =
      isChanged && !binary ? hunksBetween(old?.bytes.toString() ?? '', next?.bytes.toString() ?? '') : [];
    const lines = [
      `diff --git ${a} ${b}`,
      ...modeLines(old, next),
      ...(hunks.length > 0 ? [`--- ${from}`, `+++ ${to}`] : []),
      ...hunks,
      ...(binary ? (withBinaries ? binaryLines(old, next) : [`Binary files ${from} and ${to} differ`]) : []),
    ];
    const counted = (sign: string): number => hunks.filter((line) => line.startsWith(sign)).length;
    return {
      path,
      change,
      binary,
      additions: counted('+'),
      deletions: counted('-'),
      diff: `${lines.join('\n')}\n`,
    };
  });
}

function hunksBetween(old: string, next: string): string[] {
  const smallest = structuredPatch('', '', old, next, '', '', { context: 3, maxEditLength: MOST_EDITS });
  if (smallest)
    return smallest.hunks.flatMap((hunk) => [
      `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
      ...hunk.lines,
    ]);
  const whole = (text: string, sign: string): { size: number; lines: string[] } => {
    const lines = text.split('\n');
    const isEnded = lines.at(-1) === '';
    const signed = (isEnded ? lines.slice(0, -1) : lines).map((line) => sign + line);
    return { size: signed.length, lines: isEnded ? signed : [...signed, '\\ No newline at end of file'] };
  };
  const [removed, added] = [whole(old, '-'), whole(next, '+')];
  return [`@@ -${range(1, removed.size)} +${range(1, added.size)} @@`, ...removed.lines, ...added.lines];
}

function range(start: number, length: number): string {
  return `${length === 0 ? start - 1 : start},${length}`;
}

function modeLines(old: SkillFile | undefined, next: SkillFile | undefined): string[] {
  const mode = (file: SkillFile | undefined): string => (file?.executable ? '100755' : '100644');
  if (!old) return [`new file mode ${mode(next)}`];
  if (!next) return [`deleted file mode ${mode(old)}`];
  return old.executable === next.executable ? [] : [`old mode ${mode(old)}`, `new mode ${mode(next)}`];
}

function binaryLines(old: SkillFile | undefined, next: SkillFile | undefined): string[] {
  const bytes = next?.bytes ?? Buffer.alloc(0);
  return [
    `index ${blobId(old)}..${blobId(next)}`,
    'GIT binary patch',
    `literal ${bytes.length}`,
    ...encodeLines(deflateSync(bytes)),
    '',
  ];
}

function quote(path: string): string {
  return /["\\\t]/.test(path) ? JSON.stringify(path) : path;
}
