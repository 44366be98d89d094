// The files that skill-creator's scripts and its viewer read, with their field names.
import { sum, sumBy } from '../../system/collections.js';
import type { EvalResult, GradedRun, TestPlan } from './results.js';

export function timingFile(tokens: number, seconds: number): object {
  return { total_tokens: tokens, duration_ms: Math.round(seconds * 1000), total_duration_seconds: seconds };
}

export function gradingFile(run: GradedRun, grader: string): object {
  return {
    grading: 'model-graded',
    grader,
    expectations: run.assertions,
    summary: summaryOf(run),
    execution_metrics: { total_tool_calls: run.toolCalls },
  };
}

/** One agent's evals. A side with no graded run has no summary, since a zero would pass for a measurement. */
export function benchmarkFile(plan: TestPlan, evals: readonly EvalResult[], runsEach: number): object {
  const rows = evals.flatMap(({ id, withSkill, withoutSkill }) => [
    ...withSkill.runs.map((run) => ({ id, run, configuration: 'with_skill' })),
    ...(withoutSkill?.runs ?? []).map((run) => ({ id, run, configuration: 'without_skill' })),
  ]);
  const [helped, alone] = ['with_skill', 'without_skill'].map((side) =>
    measure(rows.filter(({ configuration }) => configuration === side).map(({ run }) => run)),
  );
  const isComparable = evals.every((each) => each.withSkill.runs.length === each.withoutSkill?.runs.length);
  return {
    metadata: {
      skill_name: plan.skill,
      harness: evals[0]?.harness,
      executor_model: rows[0]?.run.model ?? undefined,
      grading: 'model-graded',
      grader: plan.grader,
      timestamp: new Date().toISOString(),
      evals_run: evals.map(({ id }) => id),
      runs_per_configuration: runsEach,
    },
    runs: rows.map(({ id, run, configuration }) => ({
      eval_id: id,
      eval_name: String(id),
      configuration,
      run_number: run.run,
      result: { ...summaryOf(run), time_seconds: run.seconds, tokens: run.tokens, tool_calls: run.toolCalls },
      expectations: run.assertions,
    })),
    run_summary: {
      with_skill: helped,
      without_skill: alone,
      delta: helped && alone && isComparable ? deltaOf(helped, alone) : undefined,
    },
    notes: [
      'The assertions are model-graded.',
      ...evals.flatMap(({ id, errors, withoutSkill }) => [
        ...errors.map((error) => `Eval ${id} lacks a run: ${error}`),
        ...(withoutSkill ? [] : [`Eval ${id} has no baseline, since the agent has the skill anyway.`]),
      ]),
    ],
  };
}

function summaryOf({ assertions }: GradedRun): Record<'passed' | 'failed' | 'total' | 'pass_rate', number> {
  const [passed, total] = [assertions.filter((each) => each.passed).length, assertions.length];
  return { passed, failed: total - passed, total, pass_rate: rounded(passed / total) };
}

type Spread = Record<'mean' | 'stddev' | 'min' | 'max', number>;
type Measures = Record<'pass_rate' | 'time_seconds' | 'tokens', Spread>;

function measure(runs: readonly GradedRun[]): Measures | undefined {
  if (runs.length === 0) return undefined;
  return {
    pass_rate: spreadOf(runs.map((run) => summaryOf(run).pass_rate)),
    time_seconds: spreadOf(runs.map(({ seconds }) => seconds)),
    tokens: spreadOf(runs.map(({ tokens }) => tokens)),
  };
}

function spreadOf(values: readonly number[]): Spread {
  const mean = sum(values) / values.length;
  const variance = sumBy(values, (value) => (value - mean) ** 2) / Math.max(1, values.length - 1);
  return {
    mean: rounded(mean),
    stddev: rounded(Math.sqrt(variance)),
    min: Math.min(...values),
    max: Math.max(...values),
  };
}

function deltaOf(helped: Measures, alone: Measures): Record<keyof Measures, string> {
  const signed = (key: keyof Measures, digits: number): string => {
    const delta = helped[key].mean - alone[key].mean;
    return `${delta < 0 ? '' : '+'}${delta.toFixed(digits)}`;
  };
  return {
    pass_rate: signed('pass_rate', 2),
    time_seconds: signed('time_seconds', 1),
    tokens: signed('tokens', 0),
  };
}

function rounded(value: number): number {
  return Number(value.toFixed(4));
}
