import { folders, SHALLOW, SHARED_FOLDER, type Harness } from './harness.js';

export const gemini: Harness = {
  id: 'gemini',
  name: 'Gemini CLI',
  aliases: ['gemini-cli'],
  evidence: 'run',
  project: () => folders('.gemini/skills', SHARED_FOLDER),
  user(env) {
    const home = env.GEMINI_CLI_HOME || '~';
    return folders(`${home}/.gemini/skills`, `${home}/${SHARED_FOLDER}`);
  },
  markers: ['.gemini', 'GEMINI.md'],
  duplicates: 'warns',
  needs: [],
  scan: SHALLOW,
};
