import { hasCode } from '../../errors.js';
import type { FileWrite } from '../../install/transaction/transaction.js';
import type { Lockfile } from '../../project/lockfile.js';
import type { Manifest } from '../../project/manifest.js';
import { digestOfBytes } from '../../skill/tree.js';
import type { Session } from '../session.js';
import { patchStages, upstreamFiles } from './content.js';
import type { Resolution, ResolvedSkill } from './resolve.js';

/**
 * Carries forward each patch that no longer fits because its skill has moved, by a new ref or a git merge.
 * The lock tells which version it was made for. Changes those skills, and gives the manifest and the writes.
 */
export async function refitPatches(
  session: Session,
  lockfile: Lockfile,
  skills: readonly ResolvedSkill[],
  { manifest: asked, prefer }: Resolution,
): Promise<{ manifest: Manifest; writes: FileWrite[] }> {
  let manifest = asked;
  const writes: FileWrite[] = [];
  for (const skill of skills) {
    const { name, request, entry, patch } = skill;
    if (patch === undefined) continue;
    const madeFor = (lockfile.conflict?.get(name) ?? [lockfile.skills.get(name)]).find(
      (old) =>
        old?.patch === digestOfBytes(patch) && old.digest !== entry.digest && old.source === entry.source,
    );
    if (!madeFor) continue;
    const upstream = await upstreamFiles(session, skill);
    try {
      await patchStages(session, skill, upstream);
      continue;
    } catch (error) {
      if (!hasCode(error, 'PATCH_CONFLICT')) throw error;
    }
    const { carryPatch } = await import('../patch/carry.js');
    const before = await upstreamFiles(session, {
      name,
      request: { ...request, digest: undefined },
      entry: madeFor,
    });
    const carried = await carryPatch(session, manifest, skill, { before, after: upstream, prefer });
    skill.patch = carried.text;
    skill.request = carried.request;
    manifest = { ...manifest, skills: new Map(manifest.skills).set(name, carried.request) };
    writes.push(...carried.writes);
  }
  return { manifest, writes };
}
