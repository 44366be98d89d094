import type { Trigger } from '../../skill/evals/triggers.js';
import { sumBy } from '../../system/collections.js';
import { mapLimited } from '../../system/concurrency.js';
import type { Agent } from './agents.js';
import { statusOf, type TriggerResult } from './results.js';
import { errorsOf, valuesOf, type Runner } from './runner.js';

/** Gives each query to each agent several times, and counts how often the skill is activated. */
export function runTriggers(
  runner: Runner,
  triggers: readonly Trigger[],
  agents: readonly Agent[],
): Promise<TriggerResult[]> {
  const { jobs, triggerRuns, threshold } = runner.job;
  const tests = triggers.flatMap((trigger, index) => agents.map((agent) => ({ ...trigger, index, agent })));
  return mapLimited(tests, jobs, async ({ query, shouldTrigger, index, agent }) => {
    const harness = agent.harness.id;
    const results = [];
    for (let run = 1; run <= triggerRuns; run++)
      results.push(
        await runner.run({
          agent,
          prompt: query,
          label: query,
          withSkill: true,
          stopsAtSkill: true,
          log: `${harness}/triggers/query-${index + 1}-run-${run}`,
          read: ({ triggered, seconds }) => ({ value: { triggered, seconds } }),
        }),
      );
    const [runs, errors] = [valuesOf(results), errorsOf(results)];
    const triggered = runs.filter((run) => run.triggered).length;
    const rate = runs.length > 0 ? triggered / runs.length : null;
    return {
      query,
      shouldTrigger,
      harness,
      status: statusOf(errors, (rate ?? 0) >= threshold === shouldTrigger),
      runs: runs.length,
      triggered,
      rate,
      seconds: sumBy(runs, ({ seconds }) => seconds),
      errors,
    };
  });
}
