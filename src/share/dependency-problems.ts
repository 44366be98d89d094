import { redact, SkillpmError } from '../errors.js';
import { parseManifest } from '../project/manifest.js';
import { MANIFEST_FILE } from '../project/scope.js';
import type { SkillFile } from '../skill/tree.js';
import { lineAndMessage, type Problem } from '../skill/validate/problem.js';
import { isOnThisMachine } from '../sources/local-path.js';
import { parseSpecifier } from '../sources/specifier.js';
import { decodeText, lineAt } from '../text/encoding.js';

export interface CheckedDependencies {
  /** The skills that are installed beside this one, and where each comes from. */
  sources: Map<string, string>;
  problems: Problem[];
}

/** Reads a skill's own manifest as an install would, and says what would stop that. */
export function checkDependencies(files: readonly SkillFile[], name: string): CheckedDependencies {
  const checked: CheckedDependencies = { sources: new Map(), problems: [] };
  const manifest = files.find(({ path }) => path === MANIFEST_FILE);
  if (!manifest) return checked;
  const { text } = decodeText(manifest.bytes);
  const lineOf = (key: string): number => lineAt(text, Math.max(0, text.indexOf(JSON.stringify(key))));
  const report = (level: Problem['level'], line: number, message: string): void => {
    checked.problems.push({ level, rule: 'dependencies', file: MANIFEST_FILE, line, message });
  };

  let line = 1;
  try {
    const stated = parseManifest(manifest.bytes, MANIFEST_FILE);
    for (const key of ['dependencies', 'requires'].filter((each) => each in stated))
      report('warning', lineOf(key), `"${key}" is ignored. List the skills under "skills".`);
    for (const [key, { source, enabled }] of stated.skills) {
      if (enabled === false || key === name) continue;
      line = lineOf(key);
      if (redact(source) !== source)
        report('warning', line, `the source of ${key} has credentials, which every user would get`);
      if (isOnThisMachine(parseSpecifier(source)))
        report(
          'warning',
          line,
          `${key} comes from the local path ${redact(source)}, so this skill installs only from a folder. Name a repository and a path in it.`,
        );
      checked.sources.set(key, redact(source));
    }
  } catch (error) {
    if (!(error instanceof SkillpmError)) throw error;
    const problem = lineAndMessage(error, line);
    report('error', problem.line, problem.message);
  }
  return checked;
}
