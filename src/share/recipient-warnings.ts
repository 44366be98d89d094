import { join } from 'node:path';
import { MANIFEST_FILE } from '../project/scope.js';
import type { Session } from '../session/session.js';
import { parentOf } from '../skill/file-paths.js';
import type { SkillFile } from '../skill/tree.js';
import { referenceProblems } from '../skill/validate/paths.js';
import { hiddenTextProblems } from '../skill/validate/validate.js';
import { parseSpecifier } from '../sources/specifier.js';
import { lstatIfPresent } from '../system/files.js';
import { routeTo, toPosix } from '../system/paths.js';
import { some } from '../text/phrases.js';
import { ASIDE, FIXTURES, ignoredByGit, ignoredSkillTest } from './asides.js';
import { checkDependencies } from './dependency-problems.js';
import { warnOfProjectSkills } from './project-skills.js';

interface Outgoing {
  name: string;
  folder: string;
  files: readonly SkillFile[];
}

/** Past this many, the warnings about one skill count the rest. */
const MOST_WARNINGS = 5;

/** Says what would fail for those who install these skills from an archive or a site, and what may be private. */
export async function warnForRecipients(session: Session, skills: readonly Outgoing[]): Promise<void> {
  const together = skills.map(({ name }) => name);
  for (const skill of skills) {
    const { name, folder, files } = skill;
    const dependencies = checkDependencies(files, name);
    const problems = [
      ...dependencies.problems,
      ...hiddenTextProblems(files, session.config.limits),
      ...(await referenceProblems(files, name, (path) => lstatIfPresent(join(folder, path)) !== undefined, [
        ...dependencies.sources.keys(),
        ...together,
      ])),
    ];
    for (const { file, line, message } of problems.slice(0, MOST_WARNINGS))
      session.warn(`${name}: ${file}:${line}: ${message}`);
    if (problems.length > MOST_WARNINGS)
      session.warn(`${name}: \`skillpm validate\` shows ${problems.length - MOST_WARNINGS} more problems`);
    warnOfIgnored(session, skill);
    if (dependencies.sources.size > 0) warnOfProjectSkills(session, name, folder);
  }
}

/** Names those of a folder's skills that look like drafts, fixtures or the repository's own tools, beside others that do not. */
export function warnOfAsides({ env, warn }: Session, root: string, skills: readonly Outgoing[]): void {
  const paths = skills.map(({ folder }) => toPosix(routeTo(root, folder)));
  const isIgnored = ignoredSkillTest(root, env, paths);
  const asides = paths.filter((path) => isIgnored(path) || FIXTURES.test(parentOf(path)) || ASIDE.test(path));
  if (asides.length > 0 && asides.length < paths.length)
    warn(
      `the site includes ${some(asides)}, which may be drafts, fixtures or for your own agents. To leave a skill out, name a folder without it, or set metadata.internal in it.`,
    );
}

/** A dependency comes from the source that its requirer names, even where a site has that skill too. */
export function warnOfListedDependencies(
  { warn }: Session,
  skills: readonly Pick<Outgoing, 'name' | 'files'>[],
): void {
  for (const { name, files } of skills)
    for (const [key, source] of checkDependencies(files, name).sources)
      if (skills.some((skill) => skill.name === key) && parseSpecifier(source).kind !== 'site')
        warn(
          `${name} takes ${key} from ${source} and not from this site, so users cannot add both from here. To allow that, give the site's address in its ${MANIFEST_FILE}.`,
        );
}

/** What the repository ignores may be private, or a build that the skill needs, so it is shared and named. */
function warnOfIgnored({ env, warn }: Session, { name, folder, files }: Outgoing): void {
  const ignored = [
    ...ignoredByGit(
      folder,
      env,
      files.map(({ path }) => path),
    ),
  ];
  // A skill that is ignored whole is a build, or an installed copy.
  if (ignored.length > 0 && ignored.length < files.length)
    warn(
      `${name}: what is shared includes ${some(ignored)}, which git ignores. To leave a file out, list it in the skill's own .gitignore.`,
    );
}
