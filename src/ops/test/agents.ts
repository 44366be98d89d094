import type { Driver } from '../../../adapters/driver.js';
import type { Harness } from '../../../adapters/harness.js';
import { DRIVERS } from '../../../adapters/headless.js';
import { SkillpmError } from '../../errors.js';
import { toHarness, toHarnessIds } from '../../project/harnesses.js';
import { findCommand, type Launch } from '../../system/commands.js';
import type { Environment } from '../../system/paths.js';
import { listed } from '../../text/phrases.js';
import type { TestOptions } from './options.js';

/** A harness that is installed on this machine, and can be run. */
export interface Agent {
  harness: Harness;
  driver: Driver;
  launch: Launch;
  model: string | undefined;
}

/** The agents to test in, and the one that grades. */
export function chooseAgents(env: Environment, options: TestOptions): { agents: Agent[]; grader: Agent } {
  const onPath = (): string[] =>
    [...DRIVERS].filter(([, { program }]) => findCommand(program, env)).map(([{ id }]) => id);
  if (options.harnesses?.length === 0)
    throw new SkillpmError('USAGE', '--harness needs at least one harness');
  const ids = options.harnesses ? toHarnessIds(options.harnesses) : onPath();
  const [first] = ids;
  if (first === undefined)
    throw new SkillpmError('AGENT_MISSING', 'no agent to test in is on the PATH', {
      hint: `Install one of ${listed([...DRIVERS.keys()].map(({ name }) => name))}, and log in to it.`,
    });
  const graderId = toHarness(options.grader ?? first).id;
  const models = modelsOf(options.models ?? [], new Set([...ids, graderId]));
  const find = (id: string): Agent => toAgent(toHarness(id), env, models.get(id));
  return { agents: ids.map(find), grader: find(graderId) };
}

function toAgent(harness: Harness, env: Environment, model: string | undefined): Agent {
  const driver = DRIVERS.get(harness);
  if (!driver)
    throw new SkillpmError('USAGE', `skillpm cannot run ${harness.name}`, {
      hint: `It can run ${listed([...DRIVERS.keys()].map(({ id }) => id))}.`,
    });
  const launch = findCommand(driver.program, env);
  if (!launch)
    throw new SkillpmError('AGENT_MISSING', `${driver.program} is not on the PATH`, {
      hint: `Install ${harness.name}, or name another agent.`,
    });
  return { harness, driver, launch, model };
}

function modelsOf(typed: readonly string[], ids: ReadonlySet<string>): Map<string, string> {
  const [first = ''] = ids;
  return new Map(
    typed.map((choice) => {
      const [, harness, model = ''] = /^(?:([^=]+)=)?(.*)$/s.exec(choice) ?? [];
      const id = harness === undefined ? first : toHarness(harness).id;
      if (harness === undefined && ids.size > 1)
        throw new SkillpmError('USAGE', `--model ${choice} does not say which agent it is for`, {
          hint: `Write it as --model ${first}=<model>.`,
        });
      if (!ids.has(id)) throw new SkillpmError('USAGE', `--model names ${id}, which is not being run`);
      // An agent would take a leading dash for an option.
      if (!/^[^\s-]\S*$/.test(model)) throw new SkillpmError('USAGE', `"${model}" is not a model's name`);
      return [id, model];
    }),
  );
}
