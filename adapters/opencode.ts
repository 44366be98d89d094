import type { Environment } from '../src/system/paths.js';
import { folders, SHARED_FOLDER, type Harness } from './harness.js';

export const opencode: Harness = {
  id: 'opencode',
  name: 'OpenCode',
  aliases: [],
  evidence: 'run',
  project: (env) => folders('.opencode/skills', '.opencode/skill', ...borrowedFolders(env)),
  user: (env) =>
    folders(
      `${env.XDG_CONFIG_HOME || '~/.config'}/opencode/skills`,
      '~/.opencode/skills',
      ...(env.OPENCODE_CONFIG_DIR ? [`${env.OPENCODE_CONFIG_DIR}/skills`] : []),
      ...borrowedFolders(env).map((folder) => `~/${folder}`),
    ),
  markers: ['.opencode', 'opencode.json', 'opencode.jsonc'],
  // It picks at random, which is why all copies of a skill are identical.
  duplicates: 'picks-one',
  userCanShadow: true,
  needs: [],
  scan: { depth: 9, insideSkills: true },
};

function borrowedFolders(env: Environment): string[] {
  const isOn = (flag: string | undefined): boolean => /^(1|true)$/i.test(flag ?? '');
  if (isOn(env.OPENCODE_DISABLE_EXTERNAL_SKILLS)) return [];
  return isOn(env.OPENCODE_DISABLE_CLAUDE_CODE_SKILLS) ? [SHARED_FOLDER] : [SHARED_FOLDER, '.claude/skills'];
}
