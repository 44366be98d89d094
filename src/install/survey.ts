import { dirname, relative } from 'node:path';
import type { FolderRecord } from '../project/state.js';
import { isLitter } from '../skill/file-paths.js';
import { lstatIfPresent, readBytes } from '../system/files.js';
import { realPath, toPosix } from '../system/paths.js';
import { readlinkSync } from '../system/reads.js';
import { recognize, type Recognized } from './recognize.js';
import type { SkillFolder, SurveyContext } from './skill-folder.js';
import { liveFolderOf } from './targets.js';

export type Found = { fingerprint: string } & (
  | { kind: 'absent' | 'source' | 'unmanaged' }
  | { kind: 'link'; folder: string; target: string }
  | ({ kind: 'copy' } & Recognized)
);

/** Finds out what is in a folder, whose it is, and whether anyone changed it. */
export function survey(folder: SkillFolder, context: SurveyContext): Found {
  const found = { fingerprint: context.disk.fingerprint(folder.path) };
  if (found.fingerprint === '') return { ...found, kind: 'absent' };
  if (folder.holdsSource) return { ...found, kind: 'source' };

  const { record } = folder;
  if (record && 'digest' in record && record.stamp === found.fingerprint && !context.thorough) {
    // The fingerprint leaves litter out, so it says too little about a skill that contains some.
    // The listing is read as one long path, so that one test covers every file.
    const shipsLitter = isLitter(context.state.listings[record.digest]?.replace(/[ \n]/g, '/') ?? '');
    if (!shipsLitter)
      return { ...found, kind: 'copy', digest: record.digest, changes: [], edits: [], local: [] };
  }
  const stats = lstatIfPresent(folder.path);
  if (stats?.isSymbolicLink()) {
    const [real, target] = [realPath(folder.path), readlinkSync(folder.path)];
    const isExpected = [folder.wanted, folder.locked?.content].some(
      (content) => content && 'link' in content && content.link === real,
    );
    const isOurs = isExpected || (record && 'link' in record && record.link === target);
    return isOurs ? { ...found, kind: 'link', folder: real, target } : { ...found, kind: 'unmanaged' };
  }
  if (stats?.isFile() && isLinkAsText(folder))
    return { ...found, kind: 'link', folder: folder.path, target: '' };
  const copy = stats?.isDirectory() ? recognize(folder, context) : undefined;
  return copy ? { ...found, kind: 'copy', ...copy } : { ...found, kind: 'unmanaged' };
}

/** Without links, git checks out a committed one as a file that holds its target. */
function isLinkAsText({ path, wanted, locked }: SkillFolder): boolean {
  const folder = liveFolderOf(wanted) ?? liveFolderOf(locked?.content);
  return folder !== undefined && readBytes(path).toString() === toPosix(relative(dirname(path), folder));
}

/** What to remember about a folder that no step touches. A guess is not remembered, or it would pass for a fact. */
export function recordOf(found: Found): FolderRecord | undefined {
  if (found.kind === 'link') return { link: found.target };
  if (found.kind !== 'copy' || found.isGuess) return undefined;
  // With a fingerprint, the next survey would not look inside, and would miss the changes and the local files.
  const isPlain = found.changes.length === 0 && found.local.length === 0;
  return { digest: found.digest, stamp: isPlain ? found.fingerprint : '' };
}
