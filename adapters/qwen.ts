import { folders, SHALLOW, SHARED_FOLDER, SHARED_USER_FOLDER, type Harness } from './harness.js';

export const qwen: Harness = {
  id: 'qwen',
  name: 'Qwen Code',
  aliases: ['qwen-code'],
  evidence: 'run',
  project: () => folders('.qwen/skills', SHARED_FOLDER),
  user: (env) => folders(`${env.QWEN_HOME || '~/.qwen'}/skills`, SHARED_USER_FOLDER),
  markers: ['.qwen', 'QWEN.md'],
  duplicates: 'picks-one',
  needs: [],
  skips: [
    'no-frontmatter',
    'preamble',
    'file-name',
    'utf-16',
    'no-name',
    'no-description',
    'name-space',
    'tool-list',
  ],
  scan: SHALLOW,
  descriptionBudget: 8000,
};
