import { createInflateRaw } from 'node:zlib';
import AdmZip from 'adm-zip';
import { checkLimit, type Limits } from '../../skill/limits.js';
import { sumBy } from '../../system/collections.js';
import { unreadableEntry } from './failure.js';
import type { RawEntry } from './raw-entry.js';
import { entryName } from './zip-name.js';

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
  98: 'PPMd',
};

const [FILE_TYPE, FOLDER, SYMLINK] = [0o170000, 0o040000, 0o120000];
const DOS_FOLDER = 0x10;

/** Up to this declared size, a false header cannot cost much memory, so the entries are not test-inflated first. */
const TRUSTED_BYTES = 32 * 1024 * 1024;

/**
 * The names that adm-zip works with. As UTF-8, two names in a code page would look the same to it. With slashes, it
 * would make an entry for every folder on the way, beyond our count.
 */
const OPAQUE_NAMES = {
  encode: (name: string) => Buffer.from(name, 'latin1'),
  decode: (raw: Buffer) => raw.toString('latin1').replaceAll('/', '\\'),
};

export async function readZip(bytes: Buffer, name: string, limits: Limits): Promise<RawEntry[]> {
  const zip = new AdmZip(bytes, { decoder: OPAQUE_NAMES });
  // adm-zip takes 10 kB for each entry, so they are counted before it reads them.
  const count = zip.getEntryCount();
  if (count > limits.skillFiles)
    checkLimit(limits, 'skillFiles', Math.max(count / 2, count - countFolders(bytes)), name);
  const entries = zip.getEntries();
  checkLimit(limits, 'skillFiles', entries.filter((entry) => !entry.isDirectory).length, name);
  for (const entry of entries) checkReadable(entry, name);
  const declared = sumBy(entries, ({ header }) =>
    Math.max(header.size, header.method === STORED ? header.compressedSize : 0),
  );
  checkLimit(limits, 'skillBytes', declared, `${name}, unpacked,`);
  if (declared > TRUSTED_BYTES) for (const entry of entries) await checkDeclaredSize(entry);

  return entries.map((entry) => {
    const [path, mode] = [nameOf(entry), entry.attr >>> 16];
    const isMarkedFolder = (mode & FILE_TYPE) === FOLDER || (entry.attr & DOS_FOLDER) !== 0;
    const isFolder = /[\\/]$/.test(path) || (isMarkedFolder && entry.header.size === 0);
    const kind = isFolder ? 'folder' : (mode & FILE_TYPE) === SYMLINK ? 'link' : 'file';
    return { path, kind, executable: (mode & 0o100) !== 0, bytes: inflate(entry) };
  });
}

function checkReadable(entry: AdmZip.IZipEntry, archive: string): void {
  const { encrypted, method } = entry.header;
  if (encrypted) throw unreadableEntry(nameOf(entry), archive, 'needs a password');
  if (!entry.isDirectory && method !== STORED && method !== DEFLATED)
    throw unreadableEntry(
      nameOf(entry),
      archive,
      `is compressed with ${OTHER_METHODS[method] ?? `method ${method}`}`,
    );
}

/** An upper bound on the number of folder entries. It counts whatever looks like a central directory record whose name ends in a slash. */
function countFolders(bytes: Buffer): number {
  const [signature, nameLengthAt, nameAt] = ['PK\x01\x02', 28, 46];
  let folders = 0;
  for (
    let at = bytes.indexOf(signature);
    at >= 0 && at + nameAt < bytes.length;
    at = bytes.indexOf(signature, at + 1)
  ) {
    const end = at + nameAt + bytes.readUInt16LE(at + nameLengthAt);
    folders += Number(/[\\/]/.test(bytes.toString('latin1', end - 1, end)));
  }
  return folders;
}

function inflate(entry: AdmZip.IZipEntry): Buffer {
  try {
    return entry.getData();
  } catch (error) {
    // adm-zip stops at the declared size.
    throw error instanceof RangeError ? largerThanDeclared(entry) : error;
  }
}

/** Inflates an entry without keeping it. */
async function checkDeclaredSize(entry: AdmZip.IZipEntry): Promise<void> {
  if (entry.header.method !== DEFLATED || entry.header.compressedSize === 0) return;
  const inflater = createInflateRaw({ chunkSize: 256 * 1024 }).end(entry.getCompressedData());
  let size = 0;
  for await (const chunk of inflater as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > entry.header.size) throw largerThanDeclared(entry);
  }
}

function largerThanDeclared(entry: AdmZip.IZipEntry): Error {
  return new Error(`${nameOf(entry)} is larger than its header says`);
}

function nameOf({ rawEntryName, extra }: AdmZip.IZipEntry): string {
  return entryName(rawEntryName, extra);
}
