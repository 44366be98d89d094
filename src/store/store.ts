import { mkdirSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { errorCode, SkillpmError } from '../errors.js';
import { isContained, isGitPath } from '../skill/file-paths.js';
import {
  digestOfBytes,
  formatListing,
  parseListing,
  sha256,
  type FileRecord,
  type SkillFile,
} from '../skill/tree.js';
import { bestEffort, hashFile, readIfPresent, removeAll, writeAtomically } from '../system/files.js';
import { copyOut } from './copy-out.js';

/** `runs` are for the shortcut of `sync` and `list`, and are cheap to make again. */
type MemoKind = 'memos' | 'runs';

/** A file up to this size is written sooner than it is copied. A larger one is worth a reflink. */
const SMALL_FILE = 64 * 1024;
const MOST_IN_MEMORY = 16 * 1024 * 1024;

/**
 * The content-addressed cache that all projects share: `files/` by hash, `trees/` by digest.
 * Every write is atomic and every name is a hash of the content, so processes need no lock between them.
 * Whatever is damaged counts as absent, and the next `put` mends it.
 */
export class Store {
  /** Hashes whose files this process has written or checked, with the bytes of the small ones while there is room. */
  private readonly sound = new Map<string, Buffer | undefined>();
  private room = MOST_IN_MEMORY;
  private readonly listings = new Map<string, FileRecord[]>();
  /** What a read-only store could not take, by path. It lasts for this command. */
  private readonly unwritten = new Map<string, Buffer>();
  private readonly scratchFolders: string[] = [];

  constructor(readonly folder: string) {}

  /** Keeps a skill's files, and gives their digest. */
  put(files: readonly SkillFile[]): string {
    for (const file of files.filter(({ hash }) => !this.sound.has(hash))) {
      this.keep(this.filePath(file.hash), file.bytes);
      this.sound.set(file.hash, this.makeRoomFor(file.bytes) ? file.bytes : undefined);
    }
    const listing = formatListing(files);
    const digest = digestOfBytes(listing);
    this.keep(this.treePath(digest), Buffer.from(listing));
    return digest;
  }

  listing(digest: string): FileRecord[] | undefined {
    if (!this.listings.has(digest)) {
      const records = parseListing(this.bytesAt(this.treePath(digest))?.toString(), digest);
      if (records?.every(({ path }) => isContained(path) && !isGitPath(path)))
        this.listings.set(digest, records);
    }
    return this.listings.get(digest)?.slice();
  }

  /** A skill's files, checked against their hashes. An install needs the bytes of few, so each is read on first use. */
  read(digest: string): SkillFile[] | undefined {
    const records = this.listing(digest);
    if (!records?.every(({ hash }) => this.isSound(hash))) return undefined;
    return records.map((record) => {
      let bytes: Buffer | undefined;
      const load = (): Buffer => (bytes ??= this.load(record.hash));
      return {
        ...record,
        get bytes() {
          return load();
        },
      };
    });
  }

  /** Copies out a tree that `put` or `read` has checked. Never hard links, because agents edit files. */
  copyTo(digest: string, destination: string): void {
    const records = this.listing(digest);
    if (!records?.every(({ hash }) => this.sound.has(hash)))
      throw new Error(`${digest} was not checked before use`);
    copyOut(
      records,
      destination,
      (hash) => this.sound.get(hash) ?? this.unwritten.get(this.filePath(hash)) ?? this.filePath(hash),
    );
  }

  /** Keeps JSON that is costly to get again, such as a site's index. */
  memorize(key: string, value: unknown, kind: MemoKind = 'memos'): void {
    const json = JSON.stringify(value);
    bestEffort(() => writeAtomically(this.memoPath(key, kind), sha256(json) + json));
  }

  recall(key: string, kind: MemoKind = 'memos'): unknown {
    const bytes = readIfPresent(this.memoPath(key, kind));
    const json = bytes?.subarray(64);
    return json && bytes?.toString('latin1', 0, 64) === sha256(json)
      ? JSON.parse(json.toString())
      : undefined;
  }

  /** Notes a lockfile that uses the store, so that pruning keeps what it pins. */
  register(lockPath: string): void {
    this.keep(join(this.folder, 'projects', sha256(lockPath)), Buffer.from(lockPath));
  }

  /** A private folder for work in progress, which `close` removes. */
  scratch(): string {
    let folder = '';
    const makeInStore = (): void => {
      mkdirSync(join(this.folder, 'tmp'), { recursive: true });
      folder = mkdtempSync(join(this.folder, 'tmp', `${process.pid}-`));
    };
    if (!bestEffort(makeInStore)) folder = mkdtempSync(join(tmpdir(), 'skillpm-'));
    this.scratchFolders.push(folder);
    return folder;
  }

  close(): void {
    // `cache prune` removes what is left.
    for (const folder of this.scratchFolders.splice(0)) bestEffort(() => removeAll(folder));
  }

  private keep(path: string, bytes: Buffer): void {
    try {
      if (!readIfPresent(path)?.equals(bytes)) writeAtomically(path, bytes);
    } catch (error) {
      // FILE_SYSTEM is for a file that another program has open.
      if (!['EACCES', 'EPERM', 'EROFS', 'FILE_SYSTEM'].includes(errorCode(error) ?? '')) throw error;
      this.unwritten.set(path, bytes);
    }
  }

  private bytesAt(path: string): Buffer | undefined {
    return this.unwritten.get(path) ?? readIfPresent(path);
  }

  private isSound(hash: string): boolean {
    if (this.sound.has(hash)) return true;
    let small: Buffer | undefined;
    const keepIfSmall = (bytes: Buffer): void => {
      if (this.makeRoomFor(bytes)) small = Buffer.from(bytes);
    };
    if (hashFile(this.filePath(hash), keepIfSmall) === hash) this.sound.set(hash, small);
    return this.sound.has(hash);
  }

  private makeRoomFor({ length }: Buffer): boolean {
    const fits = length <= Math.min(SMALL_FILE, this.room);
    if (fits) this.room -= length;
    return fits;
  }

  private load(hash: string): Buffer {
    const bytes = this.sound.get(hash) ?? this.bytesAt(this.filePath(hash));
    if (bytes && sha256(bytes) === hash) return bytes;
    throw new SkillpmError('FILE_SYSTEM', 'the cache changed while skillpm was using it', {
      hint: 'Run the command again.',
    });
  }

  private filePath(hash: string): string {
    return [this.folder, 'files', hash.charAt(0), hash].join(sep);
  }

  private memoPath(key: string, kind: MemoKind): string {
    return join(this.folder, kind, sha256(key));
  }

  private treePath(digest: string): string {
    return join(this.folder, 'trees', digest.replace('sha256:', ''));
  }
}
