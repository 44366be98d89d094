import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, Sandbox } from '../support/sandbox.mjs';

/** Runs the everyday commands once, in a sandbox, so that V8 compiles what they use and the launcher keeps it. */
export function keepBytecode() {
  const sandbox = new Sandbox();
  sandbox.exampleRepository();
  const cwd = sandbox.repository('project');
  const env = { ...sandbox.env, SKILLPM_KEEP_BYTECODE: '1' };
  const run = (command) => execFileSync(process.execPath, [CLI, ...command.split(' ')], { cwd, env });

  run('add github.com/acme/skills --all');
  rmSync(join(cwd, '.claude'), { recursive: true });
  ['sync', 'sync', 'list'].forEach(run);
}
