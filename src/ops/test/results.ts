/** What `test` is about to do. */
export interface TestPlan {
  skill: string;
  harnesses: string[];
  /** Null when there is nothing to grade. */
  grader: string | null;
  queries: number;
  evals: number;
  /** How often an agent will be started. */
  runs: { triggers: number; evals: number; grading: number; total: number };
  timeoutSeconds: number;
}

/** `error` means that a run gave no verdict, which says nothing about the skill. */
export type TestStatus = 'passed' | 'failed' | 'error';

/** One query in one agent. */
export interface TriggerResult {
  query: string;
  shouldTrigger: boolean;
  harness: string;
  status: TestStatus;
  /** The runs that gave a verdict, and those of them that activated the skill. */
  runs: number;
  triggered: number;
  rate: number | null;
  seconds: number;
  errors: string[];
}

export interface Verdict {
  text: string;
  passed: boolean;
  evidence: string;
}

export interface GradedRun {
  run: number;
  /** Whether the agent activated the skill. */
  triggered: boolean;
  assertions: Verdict[];
  seconds: number;
  tokens: number;
  toolCalls: number;
  model: string | null;
}

/** The runs of one eval, either with the skill or without it. */
export interface EvalSide {
  /** The share of the assertions that held, over all runs. Null if no run was graded. */
  passRate: number | null;
  runs: GradedRun[];
}

/** One eval in one agent. */
export interface EvalResult {
  id: string | number;
  prompt: string;
  harness: string;
  status: TestStatus;
  grading: 'model-graded';
  withSkill: EvalSide;
  /** Null when the agent has the skill anyway, so that there is no baseline. */
  withoutSkill: EvalSide | null;
  errors: string[];
}

export interface TestResult {
  ok: boolean;
  dryRun: boolean;
  plan: TestPlan;
  threshold: number;
  passRate: number;
  triggers: TriggerResult[];
  evals: EvalResult[];
  /** Where the transcripts and the result files are. Null for a dry run. */
  folder: string | null;
}

export function statusOf(errors: readonly string[], isPassed: boolean): TestStatus {
  if (errors.length > 0) return 'error';
  return isPassed ? 'passed' : 'failed';
}
