import { DEEP, folders, SHARED_FOLDER, SHARED_USER_FOLDER, type Harness } from './harness.js';

export const pi: Harness = {
  id: 'pi',
  name: 'pi',
  aliases: [],
  evidence: 'run',
  project: () => folders('.pi/skills', SHARED_FOLDER),
  user: (env) => folders(`${env.PI_CODING_AGENT_DIR || '~/.pi/agent'}/skills`, SHARED_USER_FOLDER),
  markers: ['.pi'],
  // Silent when headless, but its interactive start-up lists "Skill conflicts".
  duplicates: 'warns',
  needs: [],
  skips: [
    'no-frontmatter',
    'preamble',
    'file-name',
    'bom',
    'utf-16',
    'unquoted-colon',
    'no-description',
    'name-type',
    'broken-yaml',
    'duplicate-key',
  ],
  scan: DEEP,
};
