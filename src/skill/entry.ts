import { isContained, plainPath } from './file-paths.js';

const RUNTIMES = ['python', 'python3', 'node', 'bash', 'sh', 'ruby', 'perl', 'php', 'pwsh'];

/** The fixed command that a skill declares as `entry:`, such as `python hello.py`. */
export interface Entry {
  runtime: string;
  /** A file of the skill. */
  script: string;
  args: string[];
}

/** The entry, or what is wrong with it. */
export function parseEntry(value: unknown, files: readonly { path: string }[]): Entry | string {
  if (typeof value !== 'string') return 'entry should be a runtime and a script, such as `python hello.py`';
  if (/[|&;<>`$\p{Cc}]/u.test(value.trim()))
    return 'entry is run without a shell, so it cannot use |, &, ;, <, >, ` or $';
  const [runtime = '', typed, ...args] = Array.from(
    value.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g),
    (word) => word[1] ?? word[2] ?? word[0],
  );
  if (!RUNTIMES.includes(runtime)) return `entry should start with one of ${RUNTIMES.join(', ')}`;
  const script = typed && plainPath(typed);
  if (script === undefined || !isContained(script) || !files.some(({ path }) => path === script))
    return `entry should name a script inside the skill after ${runtime}${typed === undefined ? '' : `, and ${typed} is not one`}`;
  return { runtime, script, args };
}
