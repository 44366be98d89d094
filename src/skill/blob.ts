import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import type { SkillFile } from './tree.js';

export function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}

/** The id that git gives these bytes, or all zeros for no file. */
export function blobId(file: SkillFile | undefined): string {
  return file
    ? createHash('sha1').update(`blob ${file.bytes.length}\0`).update(file.bytes).digest('hex')
    : '0'.repeat(40);
}
