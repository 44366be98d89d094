import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkInstalled } from './repositories.mjs';
import { emptied, freshProject } from './workspace.mjs';

/**
 * Races the tools at each job. Gives each job's results by tool, and the ratio that skillpm aims for.
 * With `isSlow` it runs the jobs that fetch, over a slow network.
 */
export async function comparePeers(stopwatch, tools, { small, large }, { isSlow = false } = {}) {
  const { sandbox } = stopwatch;
  const argsOf = (tool, command) => [tool.program, ...command.split(' ')];
  const variablesOf = (tool) => tool.keepsBytecode && { SKILLPM_BYTECODE_DIR: sandbox.folder('bytecode') };
  const installed = (repository, names, folders) => (trial) =>
    checkInstalled(
      repository,
      names,
      folders.map((folder) => join(trial.cwd, folder)),
    );

  const settled = new Map();
  for (const tool of tools) {
    const cwd = freshProject(sandbox, `${tool.name}-project`, { files: tool.start });
    settled.set(tool, { cwd, home: emptied(sandbox, `${tool.name}-home`) });
    await stopwatch.run({ ...settled.get(tool), args: argsOf(tool, (tool.settle ?? tool.addAll)(small)) });
  }

  const add = (repository, how, names) => (tool) => ({
    prepare: () => ({
      args: argsOf(tool, tool[how](repository)),
      cwd: freshProject(sandbox, 'trial', { files: tool.start }),
      home: emptied(sandbox, 'trial-home'),
      variables: variablesOf(tool),
    }),
    check: installed(repository, names, tool.folders),
  });
  const restore = (tool, home) => ({
    prepare: () => ({
      args: argsOf(tool, tool.restore),
      cwd: freshProject(sandbox, 'trial', { from: settled.get(tool).cwd, copies: tool.committed }),
      home: home ?? emptied(sandbox, 'trial-home'),
      variables: variablesOf(tool),
    }),
    check: installed(small, small.skills, tool.restoredFolders ?? tool.folders),
  });
  const inPlace = (tool, command, check) => ({
    prepare: () => ({ ...settled.get(tool), args: argsOf(tool, command) }),
    check,
  });
  const listsAll = (_, output) => small.skills.forEach((name) => assert.ok(output.includes(name), output));

  const fetching = [
    ['add one skill, small repository', 1.8, add(small, 'addOne', [small.one])],
    ['add one skill, large repository', 7.5, add(large, 'addOne', [large.one])],
    ['add all, small repository', 1.1, add(small, 'addAll', small.skills)],
    ['restore, empty cache', 1.8, (tool) => tool.restore && restore(tool)],
  ];
  const local = [
    ['restore, warm cache', 3.5, (tool) => tool.hasCache && restore(tool, settled.get(tool).home)],
    [
      'sync with nothing to do',
      5.5,
      (tool) => tool.idle && inPlace(tool, tool.idle, installed(small, small.skills, tool.folders)),
    ],
    ['list', 2.2, (tool) => tool.list && inPlace(tool, tool.list, listsAll)],
  ];
  const results = [];
  for (const [job, goal, contestantFor] of isSlow ? fetching : [...fetching, ...local]) {
    console.error(`Measuring: ${job}`);
    const able = tools.filter(contestantFor);
    const measured = await stopwatch.race(able.map(contestantFor), { isSlow });
    results.push({ job, goal, byTool: new Map(able.map(({ name }, index) => [name, measured[index]])) });
  }

  // The sync that was timed has to be one that would have noticed an edit.
  const [ours] = tools;
  appendFileSync(join(settled.get(ours).cwd, ours.folders[0], small.one, 'SKILL.md'), 'Edited.\n');
  const { output } = await stopwatch.run({ ...settled.get(ours), args: argsOf(ours, ours.idle) });
  assert.match(output, /has local changes/);
  return results;
}
