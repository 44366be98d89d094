import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** An empty git repository in place of whatever had that name, with these files written or copied into it. */
export function freshProject(sandbox, name, { files = {}, from, copies = [] } = {}) {
  const cwd = sandbox.repository(emptied(sandbox, name));
  for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), text);
  for (const file of copies) copyFileSync(join(from, file), join(cwd, file));
  return cwd;
}

/** Removes a folder of the sandbox, and gives its name back. */
export function emptied(sandbox, name) {
  rmSync(join(sandbox.root, name), { recursive: true, force: true });
  return name;
}
