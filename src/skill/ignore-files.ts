import ignore, { type Ignore } from 'ignore';
import { remember } from '../system/collections.js';
import { decodeText } from '../text/encoding.js';
import { ancestors, isMainFile, joinPath } from './file-paths.js';

/**
 * Tells whether a skill's own .gitignore files list a path in it, as git would. `read` gives a file of the skill.
 * The skill's SKILL.md is never listed, since without it there would be no skill.
 */
export function ignoreTest(
  read: (path: string) => Buffer | undefined,
): (path: string, isFolder?: boolean) => boolean {
  const rules = new Map<string, Ignore | undefined>();
  const rulesIn = (folder: string): Ignore | undefined =>
    remember(rules, folder, () => {
      const bytes = read(joinPath(folder, '.gitignore'));
      return bytes && ignore({ ignorecase: false, allowRelativePaths: true }).add(decodeText(bytes).text);
    });

  // The nearest file that has a rule for the path decides.
  const isListed = (path: string, isFolder: boolean): boolean => {
    for (const folder of ['', ...ancestors(path)].reverse()) {
      const verdict = rulesIn(folder)?.test(
        path.slice(folder ? folder.length + 1 : 0) + (isFolder ? '/' : ''),
      );
      if (verdict?.ignored || verdict?.unignored) return verdict.ignored;
    }
    return false;
  };
  return (path, isFolder = false) =>
    !isMainFile(path) &&
    (ancestors(path).some((folder) => isListed(folder, true)) || isListed(path, isFolder));
}
