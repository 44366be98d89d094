import { gitRepo } from './git-repo.js';

export const FILE = '.claude-plugin/marketplace.json';
export const listing = (plugins: unknown[], more = {}) =>
  JSON.stringify({ name: 'acme-tools', plugins, ...more });
export const inRepo = (repo, more = {}) => ({
  source: 'github',
  repo: `acme/${repo.name}`,
  sha: repo.head,
  ...more,
});
export const market = (plugins: unknown[], files = {}) =>
  gitRepo({ [FILE]: listing(plugins), ...files }, 'market');
export const installed = (app) => app.names('.claude/skills');
