import { SkillpmError } from '../errors.js';
import { isDated, type LockEntry } from '../project/lockfile.js';
import type { Policy } from '../project/policy.js';
import type { Session } from '../session/session.js';
import { checkSource } from '../sources/allow-list.js';
import { realSource } from '../sources/pin-origin.js';
import { tooYoung } from '../sources/source-errors.js';
import { parseSpecifier } from '../sources/specifier.js';
import { pinOf, type PinnedSkill } from './content.js';
import type { Wanted } from './graph.js';

/** Refuses to install a pin that is younger than the policy allows. Someone with a laxer policy may have made it. */
export async function checkReleaseAge(
  session: Session,
  skill: PinnedSkill,
  { minimumAge }: Policy,
): Promise<void> {
  const { resolved } = skill.entry;
  if (!minimumAge || !isDated(resolved)) return;
  const time = await (await session.open(parseSpecifier(skill.request.source))).releaseTime?.(pinOf(skill));
  if (time !== undefined && time > minimumAge.cutoff)
    throw tooYoung(`its locked ${resolved.type === 'git' ? 'commit' : 'version'}`, time, minimumAge);
}

/** Refuses a skill whose source is not on a policy's allow list. For a plugin, that goes for the place in its pin too. */
export function checkAllowed(
  { scope }: Session,
  { name, request }: Wanted,
  policy: Policy,
  pin?: LockEntry,
): void {
  if (policy.allowLists.length === 0) return;
  try {
    const specifier = parseSpecifier(request.source);
    checkSource(specifier, policy, scope);
    if (specifier.plugin && pin) checkSource(realSource(specifier, pin.resolved), policy, scope);
  } catch (error) {
    throw error instanceof SkillpmError ? error.about(name) : error;
  }
}
