import { agents } from './agents.js';
import { claude } from './claude.js';
import { codex } from './codex.js';
import { copilot } from './copilot.js';
import { cursor } from './cursor.js';
import { gemini } from './gemini.js';
import { folders, SHALLOW, type Harness } from './harness.js';
import { longTail } from './long-tail.js';
import { opencode } from './opencode.js';
import { pi } from './pi.js';
import { qwen } from './qwen.js';
import { vibe } from './vibe.js';

/** What a project gets when nothing says which agents it uses. */
export const DEFAULT_HARNESSES: readonly Harness[] = [claude, gemini, opencode, agents, codex];

export const MAIN_HARNESSES: readonly Harness[] = [...DEFAULT_HARNESSES, copilot, cursor, vibe, pi, qwen];

export const HARNESSES: readonly Harness[] = [...MAIN_HARNESSES, ...longTail];

/** The harness with this id or alias, in any letter case. A `./folder` stands for a custom target. */
export function findHarness(typed: string): Harness | undefined {
  const id = typed.trim().replaceAll('\\', '/');
  if (id.startsWith('./')) return customTarget(id.replace(/(?<!^\.)\/+$/, ''));
  const lower = id.toLowerCase();
  return HARNESSES.find((harness) => harness.id === lower || harness.aliases.includes(lower));
}

function customTarget(id: string): Harness {
  return {
    id,
    name: id,
    aliases: [],
    evidence: 'read',
    project: () => folders(id.slice('./'.length)),
    user: () => undefined,
    markers: [],
    duplicates: 'picks-one',
    needs: [],
    scan: SHALLOW,
  };
}
