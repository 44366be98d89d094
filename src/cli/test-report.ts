import type {
  EvalResult,
  EvalSide,
  TestPlan,
  TestResult,
  TestStatus,
  TriggerResult,
} from '../ops/test/results.js';
import { unique } from '../system/collections.js';
import { count, cut, listed, oneLine } from '../text/phrases.js';
import { colors, levelLabel, noteLines } from './output.js';
import { table, type Column } from './table.js';

export function planLines({
  skill,
  harnesses,
  grader,
  queries,
  evals,
  runs,
  timeoutSeconds,
}: TestPlan): string[] {
  return [
    `Testing ${skill} in ${listed(harnesses)} takes ${count(runs.total, 'run')}, of up to ${timeoutSeconds} s each:`,
    ...(queries > 0 ? [`  ${runs.triggers} for ${count(queries, 'trigger test')}`] : []),
    ...(grader
      ? [`  ${runs.evals} for ${count(evals, 'eval')}, and ${runs.grading} for ${grader} to grade those`]
      : []),
    'They spend your tokens, and each agent may do what its own settings allow.',
  ];
}

export async function resultLines(result: TestResult): Promise<string[]> {
  const { plan, triggers, evals, folder } = result;
  if (folder === null) return [...planLines(plan), 'This was a dry run: no agent was run.'];
  const all = [...triggers, ...evals];
  const having = (status: TestStatus): number => all.filter((each) => each.status === status).length;
  const errors = unique(all.flatMap((each) => each.errors));
  return [
    ...(triggers.length > 0 ? [...(await triggerLines(result)), ''] : []),
    ...(evals.length > 0 ? [...(await evalLines(result)), ''] : []),
    ...errors.map((error) => `${levelLabel('error')} ${error}`),
    ...noteLines(unique(errors.map(adviceFor))),
    `${having('passed')} passed, ${having('failed')} failed, ${count(having('error'), 'error')}.`,
    ...noteLines([`Transcripts and results are in ${folder}`]),
  ];
}

function adviceFor(error: string): string {
  return error.includes('It timed out after')
    ? 'Its transcript shows how far it got. If it only needs longer, raise --timeout.'
    : 'Check that the agent is logged in and works by itself, or leave it out with --harness.';
}

const STYLES = { passed: colors.green, failed: colors.red, error: colors.yellow };

/** A row for each query and a column for each agent, which is the order that the results come in. */
async function triggerLines({
  plan: { harnesses, queries },
  triggers,
  threshold,
}: TestResult): Promise<string[]> {
  const rows = Array.from({ length: queries }, (_, row) =>
    triggers.slice(row * harnesses.length, (row + 1) * harnesses.length),
  );
  const cell = ({ status, triggered, runs }: TriggerResult): string =>
    status === 'error' ? 'error' : `${triggered}/${runs}${status === 'failed' ? ' failed' : ''}`;
  const columns: Column<TriggerResult[]>[] = [
    { title: 'EXPECTED', text: ([first]) => (first?.shouldTrigger ? 'trigger' : 'no trigger') },
    ...harnesses.map((id, index): Column<TriggerResult[]> => ({
      title: id.toUpperCase(),
      text: (row) => (row[index] ? cell(row[index]) : ''),
      style: (text, row) => STYLES[row[index]?.status ?? 'error'](text),
    })),
    { title: 'QUERY', text: ([first]) => cut(oneLine(first?.query ?? ''), 100), shrinks: true },
  ];
  return [colors.bold(`Triggers, with a threshold of ${threshold}`), ...(await table(rows, columns))];
}

async function evalLines({ plan, evals }: TestResult): Promise<string[]> {
  const share = (side: EvalSide | null): string => {
    if (!side) return 'no baseline';
    const verdicts = side.runs.flatMap(({ assertions }) => assertions);
    return verdicts.length > 0 ? `${verdicts.filter(({ passed }) => passed).length}/${verdicts.length}` : '-';
  };
  const columns: Column<EvalResult>[] = [
    { title: 'EVAL', text: ({ id }) => String(id) },
    { title: 'AGENT', text: ({ harness }) => harness },
    { title: 'WITH SKILL', text: ({ withSkill }) => share(withSkill) },
    { title: 'WITHOUT', text: ({ withoutSkill }) => share(withoutSkill) },
    { title: 'RESULT', text: ({ status }) => status, style: (text, { status }) => STYLES[status](text) },
  ];
  return [
    colors.bold(`Assertions that held, model-graded by ${plan.grader ?? ''}`),
    ...(await table(evals, columns)),
    ...evals.filter(({ status }) => status === 'failed').flatMap(failureLines),
  ];
}

function failureLines({ id, harness, withSkill: { runs } }: EvalResult): string[] {
  const failed = runs.flatMap(({ assertions }) => assertions).filter(({ passed }) => !passed);
  const unused = runs.some(({ triggered }) => triggered) ? '' : ', which did not use the skill';
  return [
    '',
    `Eval ${id} failed in ${harness}${unused}:`,
    ...[...new Map(failed.map(({ text, evidence }) => [text, evidence]))].flatMap(([text, evidence]) => [
      `  ${oneLine(text)}`,
      ...noteLines(evidence ? [`    ${cut(oneLine(evidence), 300)}`] : []),
    ]),
  ];
}
