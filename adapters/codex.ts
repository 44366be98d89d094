import { folders, SHARED_FOLDER, SHARED_USER_FOLDER, type Harness } from './harness.js';

export const codex: Harness = {
  id: 'codex',
  name: 'Codex',
  aliases: [],
  evidence: 'run',
  project: () => folders(SHARED_FOLDER, '.codex/skills'),
  user: (env) => folders(SHARED_USER_FOLDER, `${env.CODEX_HOME || '~/.codex'}/skills`),
  markers: ['.codex', 'AGENTS.md'],
  duplicates: 'lists-both',
  needs: ['openai-policy'],
  skips: [
    'no-frontmatter',
    'preamble',
    'file-name',
    'bom',
    'utf-16',
    'code-page',
    'no-description',
    'long-name',
  ],
  scan: { depth: 6, insideSkills: true },
  descriptionBudget: 21_000,
  // Codex loads skills itself, but by default shows the model their names alone.
  agentsMd: (scope, env) => (scope === 'project' ? 'AGENTS.md' : `${env.CODEX_HOME || '~/.codex'}/AGENTS.md`),
};
