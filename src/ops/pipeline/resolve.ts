import { SkillpmError } from '../../errors.js';
import { revisionOf, type Lock, type LockEntry, type Lockfile } from '../../project/lockfile.js';
import type { Manifest } from '../../project/manifest.js';
import { commandFor, LOCK_FILE, MANIFEST_FILE } from '../../project/scope.js';
import { checkSource } from '../../sources/allow-list.js';
import { isLinked } from '../../sources/origin.js';
import { parseSpecifier } from '../../sources/specifier.js';
import { byBytes } from '../../text/order.js';
import { policyOf, type Session } from '../session.js';
import { isShaped, shape, type PinnedSkill } from './content.js';
import { checkDependency, checkRequirers } from './dependencies.js';
import { wantedSkills, type Wanted } from './graph.js';
import { pinLink } from './live-link.js';
import { readPatch } from './patch-file.js';
import { bySource, findOffer, isPinFor, pinFetched } from './pin.js';

export type ResolvedSkill = Wanted & PinnedSkill;

export interface Resolution {
  manifest: Manifest;
  /** Pins that the command has just made. They go before the lock's. */
  pins?: Lock | undefined;
  /** Patches that the command has just made, by skill. They go before the files on disk. */
  patches?: ReadonlyMap<string, string | undefined>;
  /** Fail rather than pin anything anew. */
  frozen?: boolean | undefined;
}

/** Gives every wanted skill a lock entry, asking a source only about those that have none. */
export async function resolveSkills(
  session: Session,
  lockfile: Lockfile,
  { manifest, pins: fresh, patches, frozen }: Resolution,
): Promise<Map<string, ResolvedSkill>> {
  const pins = new Map<string, LockEntry>();
  const pinnedFor = new Map<string, Wanted['request']>();
  const policy = policyOf(session, manifest);
  let wanted = wantedSkills(manifest, pins);
  // Each round pins what the last one turned out to require. A skill is pinned again only if a later requirer names a ref.
  for (;;) {
    const open = [...wanted.values()].filter(
      ({ name, request }) =>
        !pins.has(name) || (pinnedFor.get(name)?.ref === undefined && request.ref !== undefined),
    );
    if (open.length === 0) break;
    const unpinned: Wanted[] = [];
    for (const skill of open) {
      if (policy.allowLists.length > 0)
        checkSource(parseSpecifier(skill.request.source), policy, session.scope);
      pinnedFor.set(skill.name, skill.request);
      const known = knownPin(session, skill, fresh, lockfile);
      if (known && known.resolved.type !== 'link') pins.set(skill.name, known);
      else unpinned.push(skill);
    }
    const remote = unpinned.filter(({ request }) => !isLinked(request, session.scope));
    if (frozen && remote.length > 0)
      throw outdatedLock(
        session,
        remote.map(({ name }) => name),
      );
    await bySource(
      unpinned,
      ({ request }) => request.source,
      async ({ name, request }) => {
        const isLink = isLinked(request, session.scope);
        pins.set(
          name,
          isLink
            ? await pinLink(session, name, request)
            : await pinFetched(
                session,
                name,
                request,
                await (await findOffer(session, name, request)).fetch(),
              ),
        );
      },
    );
    for (const { name } of open) {
      const pin = pins.get(name);
      for (const [key, { source }] of pin?.dependencies ?? [])
        if (pin) checkDependency(name, pin, key, source);
    }
    wanted = wantedSkills(manifest, pins);
  }

  const skills = new Map<string, ResolvedSkill>();
  for (const skill of [...wanted.values()].sort((a, b) => byBytes(a.name, b.name))) {
    const pin = pins.get(skill.name) as LockEntry;
    if (skill.requirers.size > 0) await checkRequirers(skill, pin);
    const requiredBy = skill.requirers.size > 0 ? [...skill.requirers.keys()].sort(byBytes) : undefined;
    skills.set(skill.name, {
      ...skill,
      entry: { ...pin, requiredBy },
      patch: patches?.get(skill.name) ?? readPatch(session, skill.request),
    });
  }
  const unshaped = [...skills.values()].filter((skill) => !isShaped(skill));
  if (frozen && unshaped.length > 0)
    throw outdatedLock(
      session,
      unshaped.map(({ name }) => name),
    );
  await bySource(
    unshaped,
    ({ request }) => request.source,
    async (skill) => {
      skill.entry = await shape(session, skill);
    },
  );
  return skills;
}

export function outdatedLock(session: Session, names: readonly string[]): SkillpmError {
  return new SkillpmError(
    'LOCKFILE_OUTDATED',
    `${LOCK_FILE} does not match ${MANIFEST_FILE}, and --frozen forbids changing it`,
    {
      details: names,
      hint: `Run \`${commandFor(session.scope, 'sync')}\` and commit the lock.`,
    },
  );
}

function knownPin(
  session: Session,
  { name, request }: Wanted,
  fresh: Lock | undefined,
  { skills, conflict }: Lockfile,
): LockEntry | undefined {
  const matches = (entry: LockEntry | undefined): entry is LockEntry =>
    entry !== undefined && isPinFor(session, name, request, entry);
  const made = fresh?.get(name);
  if (matches(made)) return made;
  const [ours, theirs] = (conflict?.get(name) ?? [skills.get(name)]).filter(matches);
  if (ours && theirs && ours.digest !== theirs.digest) {
    session.warn(
      `both sides of the conflict pin ${name}: kept ours (${revisionOf(ours)}) over theirs (${revisionOf(theirs)}). \`${commandFor(session.scope, `update ${name}`)}\` takes the newest.`,
    );
  }
  return ours;
}
