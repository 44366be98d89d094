import type { Environment } from '../src/system/paths.js';
import { valueAt } from './settings.js';

/** How to run an agent for one turn without a terminal, and how to read what it prints. */
export interface Driver {
  /** Its name on the PATH. */
  program: string;
  /** The arguments with which it takes its prompt on stdin, and prints a JSON event on each line. */
  args(model: string | undefined): string[];
  /** Whether two of its processes get in each other's way, so that its runs have to take turns. */
  runsAlone?: boolean;
  /** The changes that it needs to the user's environment. */
  env?(env: Environment): Environment;
  /** Adds one event to the transcript. */
  take(transcript: Transcript, event: unknown): void;
  /** Whether a prompt activates the skill by itself, which leaves no call in the transcript. */
  invokes?(prompt: string, skill: string): boolean;
}

/** What an agent has done so far, in the same terms for every agent. */
export interface Transcript {
  calls: ToolCall[];
  /** The last thing that it said. */
  answer: string;
  /** Whether it has reported the end of its turn. */
  isFinished: boolean;
  /** Why the turn has failed. Some agents exit with 0 all the same. */
  error?: string | undefined;
  model?: string | undefined;
  tokens?: number;
}

export interface ToolCall {
  id: string | undefined;
  tool: string;
  input: unknown;
  /** The skill that it activates. */
  skill?: string | undefined;
  /** The path that it reads, or its shell command. */
  reads?: string | undefined;
  /** `denied` is for a call that the agent's permission checks stopped. */
  status: 'running' | 'done' | 'failed' | 'denied';
  output: string;
}

export function modelFlag(model: string | undefined): string[] {
  return model === undefined ? [] : ['--model', model];
}

export function textAt(json: unknown, ...keys: string[]): string | undefined {
  const value = valueAt(json, ...keys);
  return typeof value === 'string' ? value : undefined;
}

export function listAt(json: unknown, ...keys: string[]): unknown[] {
  const value = valueAt(json, ...keys);
  return Array.isArray(value) ? value : [];
}

/** The sum of those of these fields that are numbers. */
export function sumOf(json: unknown, ...fields: string[]): number {
  return fields
    .map((field) => valueAt(json, field))
    .reduce((sum: number, value) => sum + (typeof value === 'number' ? value : 0), 0);
}

/** Gives a call its result. */
export function endCall(
  { calls }: Transcript,
  id: string | undefined,
  result: Partial<Pick<ToolCall, 'status' | 'output'>>,
): void {
  const call = calls.findLast((each) => each.id === id);
  if (call) Object.assign(call, result);
}
