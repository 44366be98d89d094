import { createGunzip } from 'node:zlib';
import { Parser, type ReadEntry } from 'tar';
import { checkLimit, type Limits } from '../../skill/limits.js';
import { isGzip } from '../gzip.js';
import { unreadableEntry } from './failure.js';
import type { RawEntry } from './raw-entry.js';

const KINDS: Partial<Record<ReadEntry['type'], RawEntry['kind']>> = {
  File: 'file',
  OldFile: 'file',
  ContiguousFile: 'file',
  SymbolicLink: 'link',
  Link: 'hard-link',
  Directory: 'folder',
};

/** Room for an entry's headers and padding. */
const ENTRY_OVERHEAD = 2048;

export async function readTar(bytes: Buffer, name: string, limits: Limits): Promise<RawEntry[]> {
  // A tar has no table of contents, so a first pass that keeps nothing finds out whether it fits.
  await scan(bytes, name, limits, (entry) => entry.resume());

  const entries: RawEntry[] = [];
  await scan(bytes, name, limits, (entry, kind) => {
    const chunks: Buffer[] = kind === 'file' ? [] : [Buffer.from(entry.linkpath ?? '')];
    entry.on('end', () =>
      entries.push({
        path: entry.path,
        kind,
        executable: ((entry.mode ?? 0) & 0o100) !== 0,
        bytes: Buffer.concat(chunks),
      }),
    );
    entry.on('data', (chunk) => chunks.push(chunk));
  });
  return entries;
}

async function scan(
  bytes: Buffer,
  name: string,
  limits: Limits,
  visit: (entry: ReadEntry, kind: RawEntry['kind']) => void,
): Promise<void> {
  const seen = { entries: 0, files: 0, declared: 0, streamed: 0, end: false };
  const failures: unknown[] = [];
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  const refuse = ({ path, type }: ReadEntry): void => {
    failures.push(unreadableEntry(path, name, `is a ${type}, not a regular file`));
  };
  // The parser knows nothing of sparse files in the pax format, and would give a map of the holes as their content.
  let extended = '';
  parser.on('meta', (text: string) => (extended = text));
  parser.on('error', (error) => failures.push(error));
  parser.on('eof', () => (seen.end = true));
  parser.on('ignoredEntry', refuse);
  parser.on('entry', (entry: ReadEntry) => {
    const kind = KINDS[entry.type];
    seen.entries++;
    seen.files += Number(kind !== 'folder');
    seen.declared += entry.size;
    if (/^\d+ GNU\.sparse\./m.test(extended)) {
      const path = /^\d+ GNU\.sparse\.name=(.*)/m.exec(extended)?.[1] ?? entry.path;
      failures.push(unreadableEntry(path, name, 'is stored as a sparse file'));
    }
    extended = '';
    if (kind) visit(entry, kind);
    else refuse(entry);
  });

  for await (const chunk of decompress(bytes)) {
    // The parser would inflate a second layer by itself, out of sight of these limits.
    if (seen.streamed === 0 && isGzip(chunk)) throw new Error('it is compressed twice');
    seen.streamed += chunk.length;
    // The parser would keep whatever follows the end of the archive.
    if (!seen.end) parser.write(chunk);
    if (failures.length > 0) throw failures[0];
    checkLimit(limits, 'skillFiles', Math.max(seen.files, seen.entries / 2), name);
    checkLimit(
      limits,
      'skillBytes',
      Math.max(seen.declared, seen.streamed - (seen.entries + 8) * ENTRY_OVERHEAD),
      `${name}, unpacked,`,
    );
  }
  parser.end();
  if (failures.length > 0) throw failures[0];
  // Without gzip's checksum, only the end marker shows that no file is missing.
  if (!seen.end && !isGzip(bytes)) throw new Error('it is cut short');
}

function decompress(bytes: Buffer): AsyncIterable<Buffer> | Buffer[] {
  return isGzip(bytes) ? createGunzip({ chunkSize: 256 * 1024 }).end(bytes) : [bytes];
}
