import { posix } from 'node:path';
import { redact, SkillpmError } from '../errors.js';
import { lockedPath, type LockEntry } from '../project/lockfile.js';
import { parseManifest, type SkillRequest } from '../project/manifest.js';
import { restateSource } from '../project/plugin-spelling.js';
import { MANIFEST_FILE } from '../project/scope.js';
import { joinPath } from '../skill/file-paths.js';
import { requestKey, sourceKey } from '../sources/identity.js';
import { isOnThisMachine } from '../sources/local-path.js';
import { realSource } from '../sources/pin-origin.js';
import { parseSpecifier, type Specifier } from '../sources/specifier.js';
import type { Wanted } from './graph.js';

type Requirer = Pick<LockEntry, 'source' | 'path' | 'resolved'>;

/** The skills that a skill's own manifest asks for. It has no say in anything else, such as harnesses. */
export function readDependencies(
  name: string,
  requirer: Requirer,
  manifest: Buffer | undefined,
): Map<string, SkillRequest> | undefined {
  if (!manifest) return undefined;
  const dependencies = new Map<string, SkillRequest>();
  for (const [key, { source, path, ref, skill, digest, enabled }] of parseManifest(
    manifest,
    `${name}/${MANIFEST_FILE}`,
  ).skills) {
    if (enabled === false || key === name) continue;
    checkDependency(name, requirer, key, source);
    dependencies.set(key, {
      source: restateSource(source, (place) => fromProject(requirer, place)),
      path,
      ref,
      skill,
      digest,
    });
  }
  return dependencies.size > 0 ? dependencies : undefined;
}

/** Only a skill that comes from this machine may require one from a local path. */
export function checkDependency(name: string, requirer: Requirer, key: string, source: string): void {
  const specifier = parseSpecifier(source);
  const isFolder = requirer.resolved.type === 'local' || requirer.resolved.type === 'link';
  const isLocalRepository =
    requirer.resolved.type === 'git' &&
    isOnThisMachine(realSource(parseSpecifier(requirer.source), requirer.resolved));
  if (!isOnThisMachine(specifier) || isFolder || (isLocalRepository && specifier.kind === 'git')) return;
  throw new SkillpmError(
    'INVALID_DEPENDENCY',
    `${name} requires ${key} from ${source}, but a remote skill may not name a local path`,
    {
      hint: 'Ask its author to name a repository and a path in it instead.',
    },
  );
}

/** Only one skill of each name can be installed, so its pin has to satisfy everything that requires it. */
export async function checkRequirers(
  { name, request, declared, requirers }: Wanted,
  pin: LockEntry,
): Promise<void> {
  for (const [requirer, asked] of requirers) {
    if (requestKey(asked) === requestKey(request) && asked.digest === request.digest) continue;
    const specifier = parseSpecifier(asked.source);
    const path = joinPath(specifier.path, asked.path);
    const isSameSkill =
      (sourceKey(asked.source) === sourceKey(pin.source) && (path === '' || path === lockedPath(pin))) ||
      isSameFolder(specifier, path, pin);
    // The project has the last word on the version.
    if (isSameSkill && (declared || (await accepts(asked.ref ?? specifier.ref, asked.digest, pin)))) continue;
    const first = declared ? MANIFEST_FILE : [...requirers].find(([, each]) => each === request)?.[0];
    throw new SkillpmError(
      'DEPENDENCY_CONFLICT',
      `${first ?? MANIFEST_FILE} and ${requirer} want different skills called ${name}`,
      {
        details: [`${first ?? MANIFEST_FILE}: ${describe(request)}`, `${requirer}: ${describe(asked)}`],
        hint: isSameSkill
          ? `Add ${name} yourself, with the ref that you want: both then use that one.`
          : declared
            ? `${requirer} brings its own ${name}. Choose the other skills with --skill, or remove ${name} if you have added it before.`
            : 'Remove one of the two.',
      },
    );
  }
}

/** `./skills/b` is the skill `b` of the source `./skills`. */
function isSameFolder(asked: Specifier, path: string, pin: LockEntry): boolean {
  const { type, url } = pin.resolved;
  return (
    asked.kind === 'local' &&
    (type === 'local' || type === 'link') &&
    posix.join(asked.url, path, '/') === posix.join(url, lockedPath(pin), '/')
  );
}

async function accepts(
  ref: string | undefined,
  digest: string | undefined,
  pin: LockEntry,
): Promise<boolean> {
  const { resolved, version } = pin;
  if (resolved.type !== 'git' && resolved.type !== 'npm')
    return digest === undefined || ('digest' in resolved && resolved.digest === digest);
  if (ref === undefined || ref === pin.ref) return true;
  const { default: satisfies } = await import('semver/functions/satisfies.js');
  if (resolved.type === 'npm') return satisfies(resolved.version, ref);
  if ([resolved.tag, resolved.commit].includes(ref)) return true;
  return resolved.tag !== undefined && version !== null && satisfies(version, ref);
}

/** A relative path in a skill's manifest starts from that skill's folder. */
function fromProject(requirer: Requirer, source: string): string {
  const specifier = parseSpecifier(source);
  if (specifier.kind !== 'local') return redact(source);
  if (/^([/~]|[a-z]:)/i.test(specifier.url)) return specifier.url;
  const path = posix.join(requirer.resolved.url, lockedPath(requirer), specifier.url);
  return /^(\.\.\/|[/~]|[a-z]:)/i.test(path) ? path : `./${path}`;
}

function describe({ source, path, ref }: SkillRequest): string {
  return [source, path, ref && `at ${ref}`].filter(Boolean).join(' ');
}
