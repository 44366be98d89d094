// How each tool does each job, for Claude Code and Codex. A job that a tool cannot do is left out.
// `start` is what its project holds at first, and `committed` what a teammate's clone would.
import { fileURLToPath } from 'node:url';

const BOTH = ['.claude/skills', '.agents/skills'];

export const SKILLPM = {
  name: 'skillpm',
  folders: BOTH,
  committed: ['skillpm.json', 'skillpm-lock.json', 'AGENTS.md', '.gitignore'],
  addOne: ({ name, one }) => `add github.com/${name} --path skills/${one} --harness claude,codex`,
  addAll: ({ name }) => `add github.com/${name} --all --harness claude,codex`,
  restore: 'sync',
  hasCache: true,
  idle: 'sync',
  list: 'list --json',
};

/** skillpm after its first use: the jobs that start with an empty store, but with the bytecode kept. */
export const USED_BEFORE = {
  ...SKILLPM,
  name: 'used before',
  keepsBytecode: true,
  hasCache: false,
  idle: undefined,
  list: undefined,
};

export const PEERS = [
  {
    name: 'skills',
    spec: 'skills@1.7.4',
    folders: BOTH,
    restoredFolders: ['.agents/skills'],
    committed: ['skills-lock.json'],
    addOne: ({ name, one }) =>
      `add https://github.com/${name}/tree/main/skills/${one} -a claude-code codex -y`,
    addAll: ({ name }) => `add ${name} --skill * -a claude-code codex -y`,
    restore: 'experimental_install',
    idle: 'update -p -y',
    list: 'list --json',
  },
  {
    name: 'dotagents',
    spec: '@sentry/dotagents@1.19.0',
    start: { 'agents.toml': 'version = 1\nagents = ["claude", "codex"]\n' },
    folders: ['.agents/skills'],
    committed: ['agents.toml', 'agents.lock'],
    addOne: ({ name, one }) => `add ${name} ${one}`,
    addAll: ({ name }) => `add ${name} --all`,
    restore: 'install',
    hasCache: true,
    idle: 'install',
    list: 'list --json',
  },
  {
    name: 'openskills',
    spec: 'openskills@1.5.0',
    folders: ['.claude/skills'],
    addOne: ({ name, one }) => `install ${name}/skills/${one} -y`,
    addAll: ({ name }) => `install https://github.com/${name}.git -y`,
    list: 'list',
  },
];

/** Measured beside the tools, but no rival. `settle` makes the project and the cache that later jobs start from. */
export const FLOOR = {
  name: 'floor',
  program: fileURLToPath(new URL('floor.cjs', import.meta.url)),
  folders: BOTH,
  committed: ['floor.json'],
  addOne: ({ name, one }) => `add ${name} ${one}`,
  addAll: ({ name }) => `add ${name}`,
  settle: ({ name }) => `add-and-keep ${name}`,
  restore: 'restore',
  hasCache: true,
  idle: 'stat',
  list: 'list',
};
