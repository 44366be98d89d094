// From a name that the user typed to the skill that they meant.
import { SkillpmError } from '../errors.js';
import { asKey } from '../skill/name.js';
import { didYouMean } from '../text/suggest.js';
import type { ManifestEntry } from './manifest.js';
import { isOwn } from './personal.js';
import type { Project } from './project.js';
import { commandFor, type Scope } from './scope.js';

/** The manifest's entry for a skill that the user named. */
export function declaredSkill(scope: Scope, project: Project, typed: string): [string, ManifestEntry] {
  const { manifest, lockfile } = project;
  const name = asKey(typed);
  const entry = manifest.skills.get(name);
  if (entry) return [name, entry];
  const requirers = lockfile.skills.get(name)?.requiredBy?.join(', ');
  if (!requirers) throw unknownSkill(scope, project, typed, manifest.skills.keys());
  throw new SkillpmError(
    'UNKNOWN_SKILL',
    `${name} is not in the manifest: it is there because ${requirers} requires it`,
    {
      hint: `To change it, change ${requirers}.`,
    },
  );
}

/** The names that the user typed, as the manifest has its keys. Each has to be one of `known`. */
export function knownNames(
  scope: Scope,
  project: Project,
  typed: readonly string[],
  known: readonly string[],
): string[] {
  const names = typed.map(asKey);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw unknownSkill(scope, project, unknown, known);
  return names;
}

function unknownSkill(
  scope: Scope,
  { personal }: Project,
  typed: string,
  known: Iterable<string>,
): SkillpmError {
  if (isOwn(personal.layer, asKey(typed)))
    return new SkillpmError('UNKNOWN_SKILL', `${typed} is a personal skill of yours, and not the team's`, {
      hint: 'Run the command again with --personal.',
    });
  return new SkillpmError(
    'UNKNOWN_SKILL',
    `${scope.kind === 'user' ? 'you have' : 'this project has'} no skill called ${typed}`,
    {
      hint: didYouMean(typed, known) ?? `\`${commandFor(scope, 'list')}\` shows the skills there are.`,
    },
  );
}
