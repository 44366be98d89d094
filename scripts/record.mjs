// Runs the main job for real, and draws what it printed as the animated terminal in docs/demo.svg.
import { execFileSync } from 'node:child_process';
import { appendFileSync, closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, CLI, Sandbox } from './support/sandbox.mjs';
import { drawTerminal } from './support/terminal-svg.mjs';

const sandbox = new Sandbox();
const upstream = sandbox.exampleRepository();
const project = sandbox.repository('project');
const skill = 'skills/commit-message/SKILL.md';
const steps = [];

record('add github.com/acme/skills --all --ref ^1 --harness claude,codex,gemini');

edit(join(project, '.claude', skill), (text) => text.replace('\n1.', '\nName the ticket in the body.\n\n1.'));
record('patch commit-message', 'after you edit it');

appendFileSync(join(upstream, skill), '4. Wrap the body at 72 characters.\n');
sandbox.commit(upstream, 'Wrap the body');
sandbox.git(upstream, 'tag', 'v1.1.0');
record('update --yes', 'after a release upstream');

sandbox.commit(project, 'Add skills');
const teammate = { cwd: sandbox.folder('clone'), env: sandbox.machine('other-home') };
sandbox.git(teammate.cwd, 'clone', project, '.');
record('sync', "in a teammate's clone", teammate);

writeFileSync(join(CHECKOUT, 'docs', 'demo.svg'), drawTerminal(steps));
console.log('Wrote docs/demo.svg');

function edit(path, change) {
  writeFileSync(path, change(readFileSync(path, 'utf8')));
}

function record(command, comment, { cwd, env } = { cwd: project, env: sandbox.env }) {
  // One file for both streams keeps their lines in order.
  const path = join(sandbox.root, 'output');
  const file = openSync(path, 'w');
  const options = { cwd, env: { ...env, FORCE_COLOR: '1' }, stdio: ['ignore', file, file] };
  execFileSync(process.execPath, [CLI, ...command.split(' ')], options);
  closeSync(file);
  steps.push({ command: `skillpm ${command}`, comment, output: readFileSync(path, 'utf8') });
}
