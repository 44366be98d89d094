import { hasCode, SkillpmError } from '../../errors.js';
import { installedDigestOf, lockedPath, type LockEntry } from '../../project/lockfile.js';
import { commandFor, LOCK_FILE, MANIFEST_FILE } from '../../project/scope.js';
import { OPTIONAL_REPAIRS, type OptionalRepair } from '../../skill/repair-ids.js';
import { digestOf, type SkillFile } from '../../skill/tree.js';
import { parseSpecifier } from '../../sources/specifier.js';
import { stableJson } from '../../text/order.js';
import type { Session } from '../session.js';
import { readDependencies } from './dependencies.js';
import type { Wanted } from './graph.js';
import { checkPaths } from './pin.js';

export interface PinnedSkill extends Pick<Wanted, 'name' | 'request'> {
  entry: LockEntry;
}

/** A skill's files as its source had them: from the store, or else fetched again and checked against the lock. */
export async function upstreamFiles(
  session: Session,
  { name, request, entry }: PinnedSkill,
): Promise<SkillFile[]> {
  const stored = entry.digest === undefined ? undefined : session.store.read(entry.digest);
  if (stored) return stored;
  const update = `If you trust the change, run \`${commandFor(session.scope, `update ${name}`)}\`.`;
  let files: SkillFile[];
  try {
    const source = await session.open(parseSpecifier(request.source));
    files = await source.restore({
      resolved: entry.resolved,
      path: lockedPath(entry),
      name: entry.skill ?? name,
      digest: request.digest,
    });
  } catch (error) {
    throw hasCode(error, 'CONTENT_GONE')
      ? new SkillpmError(error.code, error.message, { hint: update, cause: error })
      : error;
  }
  if (entry.digest === undefined) return files;
  checkDigest(`what ${entry.source} gives`, entry.digest, digestOf(files), update);
  session.store.put(files);
  return files;
}

/** A skill's files as they are installed, ready in the store. They are derived from upstream, never just looked up. */
export async function installedFiles(session: Session, skill: PinnedSkill): Promise<SkillFile[]> {
  const { name, entry } = skill;
  const upstream = await upstreamFiles(session, skill);
  checkPaths(upstream);
  const dependencies = readDependencies(
    name,
    entry,
    upstream.find(({ path }) => path === MANIFEST_FILE)?.bytes,
  );
  if (stableJson(dependencies ?? {}) !== stableJson(entry.dependencies ?? {})) {
    throw new SkillpmError('INVALID_LOCKFILE', `${LOCK_FILE} gives it other dependencies than it declares`, {
      hint: 'Find out who changed that entry. Then delete it and sync, which pins the skill afresh.',
    });
  }
  if (entry.installedDigest === undefined) return upstream;
  const needs = OPTIONAL_REPAIRS.filter((id) => entry.repairs?.includes(id));
  const { files, installed } = await derive(session, skill, upstream, needs);
  checkDigest(
    'its repaired form',
    entry.installedDigest,
    installedDigestOf(installed) ?? '',
    `Delete its entry from ${LOCK_FILE} and sync.`,
  );
  return files;
}

/** The optional repairs that a skill's harnesses need. */
export function needsOf({ harnesses }: Pick<Wanted, 'harnesses'>): OptionalRepair[] {
  return OPTIONAL_REPAIRS.filter((id) => harnesses.some(({ needs }) => needs.includes(id)));
}

/** Whether a lock entry already says how to install a skill for its harnesses. */
export function isShaped(skill: Wanted, entry: LockEntry): boolean {
  if (entry.resolved.type === 'link') return true;
  const needs = needsOf(skill);
  return (
    entry.description !== undefined &&
    OPTIONAL_REPAIRS.every((id) => !(needs.includes(id) ? entry.unusedRepairs : entry.repairs)?.includes(id))
  );
}

/** Completes a pin with the form in which the skill is installed. */
export async function shape(session: Session, skill: Wanted & PinnedSkill): Promise<LockEntry> {
  return (await derive(session, skill, await upstreamFiles(session, skill), needsOf(skill))).installed;
}

async function derive(
  session: Session,
  { name, entry }: PinnedSkill,
  upstream: readonly SkillFile[],
  needs: readonly OptionalRepair[],
): Promise<{ files: SkillFile[]; installed: LockEntry }> {
  const { repairSkill } = await import('../../skill/repair.js');
  const { files, document, applied, unused } = repairSkill(upstream, {
    name,
    needs,
    limits: session.config.limits,
  });
  const installed: LockEntry = {
    ...entry,
    version: entry.version ?? document.version ?? null,
    description: document.description,
    manualOnly: document.manualOnly || undefined,
    repairs: applied.length > 0 ? applied : undefined,
    unusedRepairs: unused.length > 0 ? unused : undefined,
    installedDigest: applied.length > 0 ? session.store.put(files) : undefined,
  };
  return { files, installed };
}

function checkDigest(subject: string, expected: string, actual: string, next: string): void {
  if (actual === expected) return;
  throw new SkillpmError('DIGEST_MISMATCH', `${subject} is not what the lock pins`, {
    details: [`expected  ${expected}`, `actual    ${actual}`],
    hint: `Nothing was installed. ${next}`,
  });
}
