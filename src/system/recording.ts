import { createHash } from 'node:crypto';
// The one reader that must not announce itself.
// eslint-disable-next-line no-restricted-imports
import { lstatSync, realpathSync, statSync, type Stats } from 'node:fs';
import { errorCode } from '../errors.js';
import type { Environment } from './paths.js';
import { readListeners, type ReadKind, type ReadListener } from './reads.js';

/** All that some work read, and a digest of how it was then. */
export interface Inputs {
  paths: Record<ReadKind, string[]>;
  variables: string[];
  digest: string;
}

type Signature = readonly number[] | string;

const KINDS: readonly ReadKind[] = ['stats', 'names', 'real'];

/** Records the files and the environment variables that are read, from now until `stop`. */
export class Recording implements ReadListener {
  /** Use this in place of the environment that was given. */
  readonly env: Environment;
  private readonly seen: Record<ReadKind, Map<string, Signature>> = {
    stats: new Map(),
    names: new Map(),
    real: new Map(),
  };
  private readonly variables = new Set<string>();

  constructor(private readonly given: Environment) {
    this.env = new Proxy(given, {
      get: (_, name) => {
        if (typeof name !== 'string') return undefined;
        this.variables.add(name);
        return given[name];
      },
    });
    readListeners.add(this);
  }

  onRead(kind: ReadKind, path: string): void {
    if (!this.seen[kind].has(path)) this.seen[kind].set(path, signatureOf(kind, path, this.checkAge));
  }

  onUnknown(): void {
    this.stop();
  }

  /** Undefined if it was stopped before, or if a later change might not show. */
  stop(): Inputs | undefined {
    if (!readListeners.delete(this)) return undefined;
    const { stats, names, real } = this.seen;
    const variables = [...this.variables];
    return {
      paths: { stats: [...stats.keys()], names: [...names.keys()], real: [...real.keys()] },
      variables,
      digest: digestOf(
        KINDS.flatMap((kind) => [...this.seen[kind].values()]),
        variables,
        this.given,
      ),
    };
  }

  /** A second write within one tick of the file system's clock would leave the times as they are. Some tick every 2 s. */
  private readonly checkAge = ({ mtimeMs, ctimeMs }: Stats): void => {
    const tick = ctimeMs % 1000 === 0 || mtimeMs % 1000 === 0 ? 2000 : 20;
    if (Date.now() - ctimeMs < tick) this.stop();
  };
}

/** Whether reading all of it again would give the same. It takes the stats of each file, and opens none. */
export function isUnchanged({ paths, variables, digest }: Inputs, env: Environment): boolean {
  // One at a time, since thousands that stay alive would slow the garbage collector.
  function* signatures(): Iterable<Signature> {
    for (const kind of KINDS) for (const path of paths[kind]) yield signatureOf(kind, path);
  }
  return digestOf(signatures(), variables, env) === digest;
}

function signatureOf(kind: ReadKind, path: string, onTimes?: (stats: Stats) => void): Signature {
  const numbers = (stats: Stats | undefined): number[] => {
    if (!stats) return [0];
    // A folder's times tell of the names in it, which matter only to one who has listed them.
    if (kind === 'stats' && stats.isDirectory()) return [stats.mode, stats.ino];
    onTimes?.(stats);
    return [stats.mode, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs];
  };
  try {
    if (kind === 'real') return realpathSync.native(path);
    const own = lstatSync(path, { throwIfNoEntry: false });
    return own?.isSymbolicLink()
      ? [...numbers(own), ...numbers(statSync(path, { throwIfNoEntry: false }))]
      : numbers(own);
  } catch (error) {
    return errorCode(error) ?? '';
  }
}

function digestOf(signatures: Iterable<Signature>, variables: readonly string[], env: Environment): string {
  const numbers: number[] = [];
  const texts = variables.map((name) => env[name] ?? null);
  for (const signature of signatures) {
    if (typeof signature === 'string') numbers.push(-texts.push(signature));
    else for (const number of signature) numbers.push(number);
  }
  return createHash('sha256').update(new Float64Array(numbers)).update(JSON.stringify(texts)).digest('hex');
}
