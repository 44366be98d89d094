import { hash as hashOnce } from 'node:crypto';
import { byBytes } from '../text/order.js';

/** What the digest knows about one file. `path` uses `/` and is relative to the skill's folder. */
export interface FileRecord {
  path: string;
  executable: boolean;
  /** Hex SHA-256 of the bytes. */
  hash: string;
}

export interface SkillFile extends FileRecord {
  bytes: Buffer;
}

export interface FileChange {
  path: string;
  change: 'added' | 'modified' | 'deleted';
}

export const DIGEST_PATTERN = /^sha256:[0-9a-f]{64}$/;

export function skillFile(path: string, bytes: Buffer, executable = false): SkillFile {
  return { path, executable, hash: sha256(bytes), bytes };
}

/** The content digest of a skill. Lockfiles depend on this recipe, so it never changes within their version. */
export function digestOf(files: readonly FileRecord[]): string {
  return digestOfBytes(formatListing(files));
}

export function digestOfBytes(content: Buffer | string): string {
  return `sha256:${sha256(content)}`;
}

export function sha256(content: Buffer | string): string {
  return hashOnce('sha256', content);
}

/** The text that the digest is taken of. It is stored under that digest, so it can be checked when it is read. */
export function formatListing(files: readonly FileRecord[]): string {
  return files
    .toSorted((a, b) => byBytes(a.path, b.path))
    .map((file) => `${file.executable ? 755 : 644} ${file.hash} ${file.path}\n`)
    .join('');
}

/** The files of a listing, or undefined if it is not the listing of `digest`. */
export function parseListing(text: string | undefined, digest: string): FileRecord[] | undefined {
  if (text === undefined || digestOfBytes(text) !== digest) return undefined;
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => ({ executable: line.startsWith('755'), hash: line.slice(4, 68), path: line.slice(69) }));
}

export function compareTrees(before: readonly FileRecord[], after: readonly FileRecord[]): FileChange[] {
  const remaining = new Map(before.map((file) => [file.path, file]));
  const changes: FileChange[] = [];
  for (const { path, hash, executable } of after) {
    const old = remaining.get(path);
    remaining.delete(path);
    if (!old) changes.push({ path, change: 'added' });
    else if (old.hash !== hash || old.executable !== executable) changes.push({ path, change: 'modified' });
  }
  for (const path of remaining.keys()) changes.push({ path, change: 'deleted' });
  return changes.sort((a, b) => byBytes(a.path, b.path));
}

export function byPath(files: readonly SkillFile[]): Map<string, SkillFile> {
  return new Map(files.map((file) => [file.path, file]));
}
