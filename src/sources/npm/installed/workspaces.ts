import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { readIfPresent } from '../../../system/files.js';
import { readdirSync, statSync } from '../../../system/reads.js';
import { decodeText } from '../../../text/encoding.js';
import { byBytes } from '../../../text/order.js';
import { readPackageJson, unreadable } from './package-json.js';

/** The folders of the workspaces that a project lists, in the order of their paths. */
export async function workspacesOf(root: string): Promise<string[]> {
  const listed = (await pnpmPatterns(root)) ?? readPackageJson(root)?.workspaces ?? [];
  // A pattern that leaves the project could walk the whole disk.
  const patterns = listed
    .map((pattern) => `${pattern.replaceAll('\\', '/').replace(/\/$/, '')}/package.json`)
    .filter((pattern) => !/^(\/|[a-z]:)|\.\./i.test(pattern));
  if (patterns.length === 0) return [];
  const { globSync } = await import('tinyglobby');
  const files = globSync(patterns, {
    // So that the record of an idle run has the folders in which a new workspace could appear.
    fs: { readdirSync, statSync },
    cwd: root,
    ignore: ['**/node_modules/**'],
    expandDirectories: false,
    followSymbolicLinks: false,
  });
  return files.sort(byBytes).map((file) => join(root, dirname(file)));
}

async function pnpmPatterns(root: string): Promise<string[] | undefined> {
  const file = join(root, 'pnpm-workspace.yaml');
  const bytes = readIfPresent(file);
  if (!bytes) return undefined;
  const { parse } = (await import('yaml')).default;
  try {
    const fields: unknown = parse(decodeText(bytes).text, { logLevel: 'error' });
    return v.is(v.object({ packages: v.array(v.string()) }), fields) ? fields.packages : undefined;
  } catch (error) {
    throw unreadable(file, error);
  }
}
