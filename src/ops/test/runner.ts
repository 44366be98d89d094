import { join } from 'node:path';
import type { Session } from '../../session/session.js';
import { writeAtomically } from '../../system/files.js';
import { cut, oneLine } from '../../text/phrases.js';
import type { Agent } from './agents.js';
import type { Settings, TestOptions } from './options.js';
import type { Projects } from './projects.js';
import { activations, hasLoaded, runTurn, type Turn } from './turn.js';

/** One start of an agent. */
export interface Run<T> {
  agent: Agent;
  prompt: string;
  /** What it is, for the progress line. */
  label: string;
  withSkill: boolean;
  /** Whether to stop the agent once it has loaded the skill. */
  stopsAtSkill?: boolean;
  /** Where its transcript goes, below the results' folder and without an extension. */
  log: string;
  /** Prepares the project, once the skill is in it. */
  before?: (project: string) => void;
  /** Takes the result from a turn that went well, while its project is still there. */
  read: (turn: Turn & { triggered: boolean }, project: string) => Ended<T>;
}

/** `wasWorking` is for an agent that ran out of time at its task, which is no sign that it is out of order. */
export type Ended<T> = { value: T } | { error: string; wasWorking?: boolean };

/** After this many errors in a row, an agent is taken to be out of order. */
const MOST_ERRORS = 2;

/** Makes runs, each in a project of its own, and keeps count of them. */
export class Runner {
  private ended = 0;
  private readonly errorsInARow = new Map<string, number>();
  /** For each agent that runs alone, the end of the last run in its line. */
  private readonly lastInLine = new Map<string, Promise<unknown>>();

  constructor(
    readonly session: Session,
    private readonly projects: Projects,
    readonly job: Settings & Pick<TestOptions, 'onRun'> & { skill: string; folder: string; total: number },
  ) {}

  run<T>(run: Run<T>): Promise<Ended<T>> {
    const { driver, harness } = run.agent;
    if (!driver.runsAlone) return this.runNow(run);
    const result = Promise.allSettled([this.lastInLine.get(harness.id)]).then(() => this.runNow(run));
    this.lastInLine.set(harness.id, result);
    return result;
  }

  private async runNow<T>(run: Run<T>): Promise<Ended<T>> {
    const { id } = run.agent.harness;
    this.session.signal.throwIfAborted();
    if (this.isOutOfOrder(run.agent)) return this.skip(run.agent);
    const label = `${id}: ${cut(oneLine(run.label), 60)}`;
    this.session.progress(`${this.ended}/${this.job.total} runs done. ${label}`);
    const result = await this.projects.inNew((project) => this.runIn(project, run));
    const isError = 'error' in result;
    this.errorsInARow.set(id, isError && !result.wasWorking ? (this.errorsInARow.get(id) ?? 0) + 1 : 0);
    this.job.onRun?.(`[${++this.ended}/${this.job.total}] ${label}${isError ? ' (error)' : ''}`);
    return isError ? { error: `${id}: ${result.error}` } : result;
  }

  isOutOfOrder({ harness }: Agent): boolean {
    return (this.errorsInARow.get(harness.id) ?? 0) >= MOST_ERRORS;
  }

  /** Counts a run that is not made. The error is for one that is left out because this agent is out of order. */
  skip({ harness }: Agent): { error: string } {
    this.ended++;
    return { error: `${harness.id}: no more runs were made after ${MOST_ERRORS} errors in a row` };
  }

  /** Writes a file below the results' folder. */
  save(path: string, content: string | object): void {
    const text = typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`;
    writeAtomically(join(this.job.folder, path), text);
  }

  private async runIn<T>(project: string, run: Run<T>): Promise<Ended<T>> {
    const { agent, prompt, withSkill } = run;
    const { env, signal, warn } = this.session;
    const { skill, timeout } = this.job;
    for (const { level, message, fix } of withSkill ? await this.projects.install(project, agent) : []) {
      if (level === 'error') return { error: `${message}. ${fix}` };
      warn(`${agent.harness.id}: ${message}. ${fix}`);
    }
    run.before?.(project);
    const turn = await runTurn(agent, {
      prompt,
      project,
      env,
      signal,
      seconds: timeout,
      until: run.stopsAtSkill ? (transcript) => activations(transcript, skill).some(hasLoaded) : undefined,
    });
    this.save(`${run.log}.jsonl`, turn.stdout);
    if (turn.stderr) this.save(`${run.log}.stderr.txt`, turn.stderr);
    if (turn.error !== undefined)
      return { error: turn.error, wasWorking: turn.isLate && turn.transcript.calls.length > 0 };

    const tries = activations(turn.transcript, skill);
    const isLoaded = tries.some(hasLoaded);
    if (!withSkill) return run.read({ ...turn, triggered: isLoaded }, project);
    // A call that lacked permission still shows that the model chose the skill.
    const isChosen = isLoaded || tries.some(({ status }) => status === 'denied');
    const [failed] = isChosen ? [] : tries;
    if (failed) return { error: `It could not load ${skill}: ${cut(oneLine(failed.output), 300)}` };
    const triggered = isChosen || (agent.driver.invokes?.(prompt, skill) ?? false);
    return run.read({ ...turn, triggered }, project);
  }
}

export function valuesOf<T>(results: readonly Ended<T>[]): T[] {
  return results.flatMap((result) => ('value' in result ? [result.value] : []));
}

export function errorsOf(results: readonly Ended<unknown>[]): string[] {
  return [...new Set(results.flatMap((result) => ('error' in result ? [result.error] : [])))];
}
