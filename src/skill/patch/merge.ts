import { unique } from '../../system/collections.js';
import { formatBytes } from '../../text/phrases.js';
import { isText } from '../blob.js';
import { ancestors } from '../file-paths.js';
import { byPath, skillFile, type SkillFile } from '../tree.js';
import { mergeLines } from './merge-lines.js';

export type Side = 'ours' | 'theirs';

export interface Merged {
  files: SkillFile[];
  conflicts: Conflict[];
}

/** A place that both sides changed differently, and each side's lines there, or a word in brackets if it has none. */
export interface Conflict extends Record<Side, string[]> {
  /** `path`, or `path:line` in ours. */
  place: string;
}

/** A three-way merge. Where the sides clash, the result takes `winner`'s. */
export function mergeTrees(trees: Record<'base' | Side, readonly SkillFile[]>, winner: Side): Merged {
  const [bases, our, their] = [byPath(trees.base), byPath(trees.ours), byPath(trees.theirs)];
  const conflicts: Conflict[] = [];
  const files = unique([...our.keys(), ...their.keys()]).flatMap((path) => {
    const [base, ours, theirs] = [bases.get(path), our.get(path), their.get(path)];
    const executable = (ours?.executable === base?.executable ? (theirs ?? ours) : (ours ?? theirs))
      ?.executable;
    const withMode = (bytes: Buffer | undefined): SkillFile[] =>
      bytes ? [skillFile(path, bytes, executable)] : [];
    if (ours?.hash === base?.hash) return withMode(theirs?.bytes);
    if (theirs?.hash === base?.hash || theirs?.hash === ours?.hash) return withMode(ours?.bytes);
    if (!base || !ours || !theirs || ![base, ours, theirs].every(({ bytes }) => isText(bytes))) {
      conflicts.push({ place: path, ours: contentOf(ours), theirs: contentOf(theirs) });
      return withMode({ ours, theirs }[winner]?.bytes);
    }
    const texts = {
      base: base.bytes.toString(),
      ours: ours.bytes.toString(),
      theirs: theirs.bytes.toString(),
    };
    const parts = mergeLines(texts).map((part) => {
      if (typeof part === 'string') return part;
      conflicts.push({
        place: `${path}:${part.line}`,
        ours: linesIn(part.ours),
        theirs: linesIn(part.theirs),
      });
      return part[winner];
    });
    return withMode(Buffer.from(parts.join('')));
  });

  // One side may have put a file where the other has a folder.
  const paths = new Set(files.map(({ path }) => path));
  const clashes = new Set(files.flatMap(({ path }) => ancestors(path).filter((folder) => paths.has(folder))));
  const survives = ({ path }: SkillFile): boolean =>
    (winner === 'ours' ? our : their).has(path) ||
    ![path, ...ancestors(path)].some((each) => clashes.has(each));
  for (const place of clashes) {
    const kindIn = (side: typeof our): string[] => [side.has(place) ? '(a file)' : '(a folder)'];
    conflicts.push({ place, ours: kindIn(our), theirs: kindIn(their) });
  }
  return { files: files.filter(survives), conflicts };
}

function contentOf(file: SkillFile | undefined): string[] {
  if (!file) return ['(deleted)'];
  return isText(file.bytes)
    ? linesIn(file.bytes.toString())
    : [`(binary, ${formatBytes(file.bytes.length)})`];
}

function linesIn(text: string): string[] {
  return text === '' ? ['(nothing)'] : text.replace(/\r?\n$/, '').split(/\r?\n/);
}
