import { folders, SHALLOW, SHARED_FOLDER, SHARED_USER_FOLDER, type Harness } from './harness.js';

export const agents: Harness = {
  id: 'agents',
  name: 'Any agent that reads .agents/skills',
  aliases: ['universal'],
  evidence: 'run',
  project: () => folders(SHARED_FOLDER),
  user: () => folders(SHARED_USER_FOLDER),
  markers: ['.agents'],
  duplicates: 'picks-one',
  needs: [],
  scan: SHALLOW,
};
