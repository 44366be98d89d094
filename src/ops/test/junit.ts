import { groupBy, sumBy } from '../../system/collections.js';
import { xmlText } from '../../text/escape.js';
import type { EvalResult, TestResult, TestStatus, TriggerResult } from './results.js';

interface TestCase {
  suite: string;
  name: string;
  status: TestStatus;
  seconds: number;
  /** Why it failed, or its errors. */
  reasons: string[];
}

/** A suite for each agent and kind of test. An agent's error is an `<error>`, and only a verdict is a `<failure>`. */
export function junitXml({ plan, triggers, evals }: TestResult): string {
  const cases = [...triggers.map(triggerCase), ...evals.map(evalCase)];
  const suites = [...groupBy(cases, ({ suite }) => `${plan.skill}.${suite}`)].flatMap(([name, members]) => [
    `  <testsuite${attributes({ name, ...totals(members) })}>`,
    ...members.flatMap((each) => caseLines(name, each)),
    '  </testsuite>',
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: plan.skill, ...totals(cases) })}>`,
    ...suites,
    '</testsuites>\n',
  ].join('\n');
}

function triggerCase(result: TriggerResult): TestCase {
  const { harness, query, shouldTrigger, status, seconds, errors, triggered, runs } = result;
  return {
    suite: `${harness}.triggers`,
    name: `${shouldTrigger ? 'triggers' : 'does not trigger'}: ${query}`,
    status,
    seconds,
    reasons: status === 'error' ? errors : [`It triggered in ${triggered} of ${runs} runs.`],
  };
}

function evalCase({ harness, id, status, errors, withSkill: { runs } }: EvalResult): TestCase {
  const failed = runs.flatMap(({ assertions }) => assertions).filter(({ passed }) => !passed);
  return {
    suite: `${harness}.evals`,
    name: `eval ${id} (model-graded)`,
    status,
    seconds: sumBy(runs, ({ seconds }) => seconds),
    reasons: status === 'error' ? errors : failed.map(({ text, evidence }) => `${text}: ${evidence}`),
  };
}

function caseLines(classname: string, { name, status, seconds, reasons }: TestCase): string[] {
  const start = `    <testcase${attributes({ classname, name, time: seconds.toFixed(3) })}`;
  if (status === 'passed') return [`${start}/>`];
  const tag = status === 'error' ? 'error' : 'failure';
  const text = reasons.map(xmlText).join('\n');
  return [
    `${start}>`,
    `      <${tag}${attributes({ message: reasons[0] ?? '' })}>${text}</${tag}>`,
    '    </testcase>',
  ];
}

function totals(cases: readonly TestCase[]): Record<string, string | number> {
  const having = (status: TestStatus): number => cases.filter((each) => each.status === status).length;
  const time = sumBy(cases, ({ seconds }) => seconds).toFixed(3);
  return { tests: cases.length, failures: having('failed'), errors: having('error'), time };
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${xmlText(String(value))}"`)
    .join('');
}
