import { dirname, join, resolve } from 'node:path';
import * as v from 'valibot';
import { parse as parseYaml } from 'yaml';
import { SKILL_FILE } from '../skill/file-paths.js';
import { groupBy, unique } from '../system/collections.js';
import { homeFolder, isWithin, resolveTyped, type Environment } from '../system/paths.js';
import { asGit, maybe, readRecord, textList } from './read-record.js';
import type { ForeignSkill } from './records.js';

const declaredSchema = v.union([
  v.string(),
  v.object({
    git: maybe,
    path: maybe,
    ref: maybe,
    skills: textList,
    id: maybe,
    name: maybe,
    marketplace: maybe,
  }),
]);
const listSchema = v.nullish(v.object({ apm: v.nullish(v.array(declaredSchema)) }));
const manifestSchema = v.object({
  dependencies: listSchema,
  devDependencies: listSchema,
  registries: v.nullish(v.object({ default: maybe })),
});

const lockedSchema = v.object({
  repo_url: v.string(),
  host: maybe,
  port: v.nullish(v.number()),
  is_insecure: v.nullish(v.boolean()),
  source: maybe,
  registry_prefix: maybe,
  resolved_commit: maybe,
  resolved_ref: maybe,
  resolved_by: maybe,
  constraint: maybe,
  virtual_path: maybe,
  local_path: maybe,
  anchored_local_path: maybe,
  skill_subset: textList,
  deployed_files: textList,
  deployed_skills: textList,
  deployed_file_hashes: v.nullish(v.record(v.string(), v.string())),
});

type Locked = v.InferOutput<typeof lockedSchema>;
type Package = Pick<ForeignSkill, 'source' | 'path' | 'ref' | 'commit' | 'refusal'>;

/** The skills of an apm.yml: those that its lock says were deployed, or without a lock all that it asks for. */
export function fromApm(record: string, env: Environment): ForeignSkill[] {
  const manifest = readRecord(record, parseYaml, manifestSchema);
  if (!manifest) return [];
  const root = dirname(record);
  const [lock] = ['apm.lock.yaml', 'apm.lock'].flatMap(
    (name) =>
      readRecord(join(root, name), parseYaml, v.object({ dependencies: v.array(lockedSchema) })) ?? [],
  );
  const skillsOf = (from: Package, folders: readonly string[] | undefined): ForeignSkill[] =>
    // A package may be a single prompt or instruction file.
    /\.(prompt|instructions|agent|chatmode)\.md(#|$)/.test(from.path ?? from.source)
      ? []
      : (folders ?? ['*']).map((name) => ({
          ...from,
          record,
          tool: 'apm',
          name,
          isOnlySkill: folders?.length === 1,
        }));

  if (lock) {
    // apm leaves out an empty list, and its oldest locks have none at all.
    const listsFiles = lock.dependencies.some((each) => each.deployed_files ?? each.deployed_skills);
    return lock.dependencies.flatMap((locked) => {
      const folders = listsFiles ? deployedFolders(locked) : nonEmpty(locked.skill_subset);
      const hashes = groupBy(deployedHashes(locked), ({ folder }) => folder);
      return skillsOf(lockedPackage(locked, lock.dependencies, root, env), folders).map((skill) => ({
        ...skill,
        deployed: hashes.get(skill.name),
      }));
    });
  }
  const hasRegistry = manifest.registries?.default !== undefined || hasOwnDefaultRegistry(env);
  return [manifest.dependencies, manifest.devDependencies]
    .flatMap((list) => list?.apm ?? [])
    .flatMap((each) => {
      if (typeof each === 'string') {
        if (/^([.~/\\]|[a-z]:[/\\])/i.test(each))
          return skillsOf({ source: resolveTyped(root, each, env) }, undefined);
        return skillsOf(
          hasRegistry && !each.includes(':') ? fromRegistry(each) : { source: each },
          undefined,
        );
      }
      const { git, path, ref, id, name = '', marketplace, skills } = each;
      const folders = nonEmpty(skills);
      if (id) return skillsOf({ ...fromRegistry(id), path }, folders);
      if (marketplace)
        return skillsOf(
          { source: name, refusal: `only apm's lock says where the marketplace ${marketplace} has it` },
          folders,
        );
      return skillsOf(
        git ? { source: asGit(git), path, ref } : { source: resolveTyped(root, path ?? '', env) },
        folders,
      );
    });
}

function lockedPackage(locked: Locked, all: readonly Locked[], root: string, env: Environment): Package {
  const { repo_url: repository, host = 'github.com', port, virtual_path: path } = locked;
  if (locked.source === 'registry' || locked.registry_prefix) return { ...fromRegistry(repository), path };
  if (locked.local_path) {
    const source = localFolder(locked, all, root, env);
    return isWithin(join(root, 'apm_modules'), source)
      ? { source, refusal: 'its source is inside apm_modules, which only apm can fill' }
      : { source };
  }
  const place = repository.startsWith(`${host}/`) ? repository.slice(host.length + 1) : repository;
  const route =
    /(^dev\.azure|\.visualstudio)\.com$/.test(host) && !place.includes('/_git/')
      ? place.replace(/\/(?=[^/]*$)/, '/_git/')
      : place;
  const url = `${locked.is_insecure ? 'http' : 'https'}://${host}${port ? `:${port}` : ''}/${route}`;
  return {
    source: asGit(repository.includes(':') ? repository : url),
    path,
    ref: locked.constraint ?? locked.resolved_ref,
    commit: locked.resolved_commit,
  };
}

/** A `local_path` starts from the package that asked for it. Newer locks also give it from the root. */
function localFolder(locked: Locked, all: readonly Locked[], root: string, env: Environment): string {
  if (locked.anchored_local_path) return resolve(root, locked.anchored_local_path);
  const others = all.filter((each) => each !== locked);
  const parent = others.find((each) => each.local_path && each.repo_url === locked.resolved_by);
  return resolveTyped(parent ? localFolder(parent, others, root, env) : root, locked.local_path ?? '', env);
}

/** A registry's `owner/name` may belong to somebody else on GitHub, so it is never looked for there. */
function fromRegistry(id: string): Package {
  return { source: id, refusal: 'it comes from an apm registry, which skillpm cannot read' };
}

function hasOwnDefaultRegistry(env: Environment): boolean {
  const schema = v.object({
    registries: v.nullish(v.record(v.string(), v.object({ default: v.optional(v.unknown()) }))),
  });
  const config = readRecord(join(homeFolder(env), '.apm', 'config.json'), JSON.parse, schema);
  return Object.values(config?.registries ?? {}).some((registry) => registry.default === true);
}

function deployedFolders({ deployed_files: files = [], deployed_skills: older = [] }: Locked): string[] {
  const folders = files.flatMap((file) => {
    const inSkill = splitDeployed(file);
    return inSkill && ['', SKILL_FILE].includes(inSkill.path) ? [inSkill.folder] : [];
  });
  return unique([...folders, ...older]);
}

function deployedHashes(locked: Locked): { folder: string; path: string; hash: string }[] {
  return Object.entries(locked.deployed_file_hashes ?? {}).flatMap(([file, digest]) => {
    const inSkill = splitDeployed(file);
    return inSkill ? [{ ...inSkill, hash: digest.replace('sha256:', '') }] : [];
  });
}

/** Takes a path such as `.agents/skills/pdf/forms.md` apart. */
function splitDeployed(file: string): { folder: string; path: string } | undefined {
  const parts = file.split(/[/\\]/);
  const [folder, ...inside] = parts.includes('skills') ? parts.slice(parts.indexOf('skills') + 1) : [];
  return folder ? { folder, path: inside.join('/') } : undefined;
}

function nonEmpty(names: string[] | undefined): string[] | undefined {
  return names?.length && !names.includes('*') ? names : undefined;
}
