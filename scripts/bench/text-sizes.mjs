import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { times } from './repositories.mjs';
import { emptied, freshProject } from './workspace.mjs';

export const SIZES = [200_000, 2_000_000];

/** What makes a careless pattern, parser or diff take the square of the length. Each gets an equal share. */
const REPEATED = ['curl|', ' ', '[a](', '`', '<!--', 'the same line\n\n', 'A'];

const TEXTS = {
  ordinary: (size) =>
    times(
      Math.round(size / 100),
      (at) =>
        `Step ${String(at).padStart(5, '0')}: read [the notes](SKILL.md), run \`check --all\`, and tell the user what it has found.\n\n`,
    ).join(''),
  repetitive: (size) =>
    REPEATED.map((unit) => `${unit.repeat(size / REPEATED.length / unit.length)}\n\n`).join(''),
};

const [MINE, THEIRS] = ['A line of mine.\n', 'A line from upstream.\n'];
const INSTALLED = join('.claude', 'skills', 'long', 'SKILL.md');

/** Measures the commands that read a skill's text, on one SKILL.md of each kind and size. Gives the table's rows. */
export async function measureTextSizes(stopwatch, program) {
  const rows = [];
  for (const [kind, textOf] of Object.entries(TEXTS)) {
    console.error(`Measuring: ${kind} text`);
    const bySize = [];
    for (const size of SIZES) bySize.push(await jobsFor(stopwatch, program, `${kind}-${size}`, textOf(size)));
    for (const job of Object.keys(bySize[0]))
      rows.push({ job, kind, results: await stopwatch.race(bySize.map((jobs) => jobs[job])) });
  }
  return rows;
}

async function jobsFor(stopwatch, program, name, text) {
  const { sandbox } = stopwatch;
  const repository = sandbox.repository('forge', 'bench', name);
  const folder = sandbox.folder('forge', 'bench', name, 'long');
  const publish = (opening) => {
    writeFileSync(join(folder, 'SKILL.md'), `---\nname: long\ndescription: Is long.\n---\n${opening}${text}`);
    sandbox.commit(repository, 'Write the skill');
  };
  const add = [program, 'add', `github.com/bench/${name}`, '--harness', 'claude'];
  const home = `${name}-home`;
  const edit = (cwd) => appendFileSync(join(cwd, INSTALLED), MINE);

  // A project with the first version, and a patch for it. Upstream then changes the other end of the file.
  publish('');
  const patched = freshProject(sandbox, `${name}-patched`);
  await stopwatch.run({ args: add, cwd: patched, home });
  edit(patched);
  await stopwatch.run({ args: [program, 'patch', 'long'], cwd: patched, home });
  publish(THEIRS);

  /** Each run gets a copy of that project and of its store, so that none finds the work of an earlier one. */
  const inCopy = (...words) => {
    const cwd = sandbox.folder(emptied(sandbox, 'trial'));
    cpSync(patched, cwd, { recursive: true });
    cpSync(sandbox.folder(home), sandbox.folder(emptied(sandbox, 'trial-home')), { recursive: true });
    return { args: [program, ...words], cwd, home: 'trial-home' };
  };
  const has = (path, ...parts) => {
    const content = readFileSync(path, 'utf8');
    if (!parts.every((part) => content.includes(part))) throw new Error(`${path} is not as it should be`);
  };
  return {
    add: {
      prepare: () => ({
        args: add,
        cwd: freshProject(sandbox, 'trial'),
        home: emptied(sandbox, 'trial-home'),
      }),
      check: ({ cwd }) => has(join(cwd, INSTALLED), THEIRS + text),
    },
    audit: { prepare: () => ({ ...inCopy('audit', folder), home: emptied(sandbox, 'trial-home') }) },
    validate: { prepare: () => inCopy('validate', folder) },
    patch: {
      prepare() {
        const trial = inCopy('patch', 'long');
        edit(trial.cwd);
        return trial;
      },
      check: ({ cwd }) => has(join(cwd, 'skillpm-patches', 'long.patch'), `+${MINE}+${MINE}`),
    },
    update: {
      prepare: () => inCopy('update', '--yes'),
      check: ({ cwd }) => has(join(cwd, INSTALLED), THEIRS + text + MINE),
    },
  };
}
