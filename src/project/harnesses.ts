import type { Harness } from '../../adapters/harness.js';
import { DEFAULT_HARNESSES, findHarness } from '../../adapters/index.js';
import { SkillpmError } from '../errors.js';
import { ASCII_NAME } from '../skill/name.js';
import { unique } from '../system/collections.js';
import { harnessProblem, type Manifest, type ManifestEntry } from './manifest.js';

// Which harnesses a manifest or a user means.

export function toHarness(id: string): Harness {
  const harness = findHarness(id);
  const problem = harnessProblem(id);
  if (harness && problem === undefined) return harness;
  throw new SkillpmError('UNKNOWN_HARNESS', problem ?? id, {
    hint: '`skillpm harness list --all` shows them all.',
  });
}

export function toHarnessIds(typed: readonly string[]): string[] {
  return unique(typed.map((id) => toHarness(id).id));
}

/** The harnesses that a manifest gives a skill, or the project as a whole. */
export function harnessIdsOf(manifest: Manifest, entry?: ManifestEntry): string[] {
  return entry?.harnesses ?? manifest.harnesses ?? DEFAULT_HARNESSES.map(({ id }) => id);
}

/** Whether a manifest has yet to get its first skill or harness. */
export function isUnused({ harnesses, skills }: Manifest): boolean {
  return harnesses === undefined && skills.size === 0;
}

/** The harnesses among these that would skip a skill for its name. */
export function refusingName(name: string, harnesses: readonly Harness[]): Harness[] {
  return ASCII_NAME.test(name) ? [] : harnesses.filter(({ skips }) => skips?.includes('non-ascii-name'));
}
