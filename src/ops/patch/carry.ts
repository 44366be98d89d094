import { SkillpmError } from '../../errors.js';
import { commandFor } from '../../project/scope.js';
import { mergeTrees } from '../../skill/patch/merge.js';
import type { SkillFile } from '../../skill/tree.js';
import { patchStages, type PinnedSkill } from '../pipeline/content.js';
import type { Session } from '../session.js';
import type { PatchSides } from './record.js';

export type Preference = 'mine' | 'upstream';

/** Carries a skill's patch from one upstream version to another. */
export async function carryPatch(
  session: Session,
  skill: PinnedSkill,
  from: readonly SkillFile[],
  to: readonly SkillFile[],
  prefer: Preference | undefined,
): Promise<PatchSides> {
  const old = await patchStages(session, skill, from);
  const base = (await patchStages(session, { ...skill, patch: undefined }, to)).patched;
  const trees = { base: old.base.files, ours: old.patched, theirs: base };
  return { base, patched: mergeWithUpstream(session, `update ${skill.name}`, trees, prefer) };
}

/** Merges a user's changes with upstream's. `command` is the one to run again after a conflict. */
export function mergeWithUpstream(
  { scope }: Session,
  command: string,
  trees: Parameters<typeof mergeTrees>[0],
  prefer: Preference | undefined,
): SkillFile[] {
  const { files, conflicts } = mergeTrees(trees, prefer === 'upstream' ? 'theirs' : 'ours');
  if (conflicts.length === 0 || prefer) return files;
  throw new SkillpmError('PATCH_CONFLICT', `cannot ${command}: you and upstream changed the same lines`, {
    details: conflicts,
    hint: `Nothing was changed. Run \`${commandFor(scope, command)} --prefer mine\` or \`--prefer upstream\` to settle those places and merge the rest. Then edit the result and record it with \`skillpm patch\`.`,
  });
}
