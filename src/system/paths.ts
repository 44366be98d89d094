import { readlinkSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { ifPresent, lstatIfPresent } from './files.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Where a path leads once every link is followed, even if its last parts do not exist yet. */
export function realPath(path: string): string {
  const real = ifPresent(() => realpathSync.native(path));
  if (real !== undefined || dirname(path) === path) return real ?? path;
  const parent = realPath(dirname(path));
  const here = join(parent, basename(path));
  if (!lstatIfPresent(here)?.isSymbolicLink()) return here;
  // Not normalised: `..` after a link has to start from where that link leads.
  const target = readlinkSync(here);
  return realPath(isAbsolute(target) ? target : parent + sep + target);
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

export function toPosix(path: string): string {
  return path.split(sep).join('/');
}

export function homeFolder(env: Environment): string {
  return (process.platform === 'win32' ? env.USERPROFILE : env.HOME) || homedir();
}

/** Resolves a path as typed, `~` included. */
export function resolveTyped(base: string, path: string, env: Environment): string {
  return /^~([\\/]|$)/.test(path) ? join(homeFolder(env), path.slice(1)) : resolve(base, path);
}
