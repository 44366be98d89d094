import { basename, dirname, join, resolve } from 'node:path';
import { parse as parseToml } from 'smol-toml';
import * as v from 'valibot';
import { SkillpmError } from '../errors.js';
import { readFrontmatter } from '../skill/document.js';
import { joinPath, lastPart, SKILL_FILE } from '../skill/file-paths.js';
import { commandLine } from '../text/phrases.js';
import { toName } from '../skill/name.js';
import { uniqueBy } from '../system/collections.js';
import { readIfPresent } from '../system/files.js';
import type { Session } from '../session/session.js';
import { fromApm } from './apm.js';
import { findInstallations } from './installations.js';
import { asGit, maybe, readRecord, textList } from './read-record.js';
import { OPENSKILLS_RECORD, recordPaths, type ForeignSkill } from './records.js';

/**
 * Every skill that another installer has recorded, once each. `marked` are the folders that contain their own record,
 * and `onUnreadable` hears of those whose record is broken.
 */
export function readForeign(
  session: Session,
  marked: readonly string[],
  onUnreadable?: (name: string, error: SkillpmError) => void,
): ForeignSkill[] {
  const { skills, dotagents, apm } = recordPaths(session.scope);
  const fromMarked = (folder: string): ForeignSkill[] => {
    try {
      return fromFolder(session, folder);
    } catch (error) {
      if (!(error instanceof SkillpmError)) throw error;
      // gh skill writes its record in valid frontmatter, so a skill without that may be nobody's but the user's.
      if (error.code === 'INVALID_SKILL') session.warn(`left ${basename(folder)} alone: ${error.message}`);
      else onUnreadable?.(basename(folder), error);
      return [];
    }
  };
  const all = [
    ...dotagents.flatMap(fromDotagents),
    ...apm.flatMap((path) => fromApm(path, session.env)),
    ...marked.flatMap(fromMarked),
    ...skills.flatMap((path) => fromSkillsLock(session, path)),
  ];
  return uniqueBy(all, ({ name, source, path }) => (name === '*' ? joinPath(source, path) : toName(name)));
}

function fromSkillsLock(session: Session, record: string): ForeignSkill[] {
  const { warn, scope } = session;
  const entry = v.object({
    source: v.string(),
    sourceType: v.string(),
    sourceUrl: maybe,
    sourceBaseUrl: maybe,
    ref: maybe,
    pinnedRef: maybe,
    skillPath: maybe,
    computedHash: maybe,
    skillFolderHash: maybe,
    updatedAt: maybe,
  });
  const lock = readRecord(record, JSON.parse, v.object({ skills: v.record(v.string(), entry) }));
  const installations = lock && scope.kind === 'user' ? findInstallations(session) : undefined;
  return Object.entries(lock?.skills ?? {}).flatMap(([key, skill]): ForeignSkill[] => {
    // gh skill shares the user's record. It alone gives times in whole seconds, and it may put an author before a name.
    const isByGh = /:\d\dZ$/.test(skill.updatedAt ?? '');
    const name = isByGh ? lastPart(key) : key;
    const isThisSkill = ({ path }: { path: string }): boolean =>
      !isByGh || (readIfPresent(join(path, SKILL_FILE))?.includes('github-repo:') ?? false);
    if (installations && !installations.get(toName(name))?.some(isThisSkill)) {
      warn(
        `left ${name} alone: ${record} lists it, but it is not installed for you. gh skill lists the skills of projects there too.`,
      );
      return [];
    }
    if (skill.sourceType === 'node_modules') {
      warn(
        `left ${name} alone: it comes with the npm package ${skill.source}. To take it from there, run \`${commandLine(['add', '--from-deps', '--skill', name, '--force'])}\`.`,
      );
      return [];
    }
    const url = skill.sourceBaseUrl ?? skill.sourceUrl ?? skill.source;
    const sources: Record<string, string | undefined> = {
      local: resolve(dirname(record), skill.source),
      'well-known': url.includes('://') ? url.replace(/\/\.well-known\/.*/, '') : `https://${url}`,
    };
    const source = sources[skill.sourceType] ?? asGit(url);
    const path = skill.sourceType in sources ? undefined : skill.skillPath;
    return [
      {
        record,
        tool: 'skills',
        name,
        source,
        path,
        ref: skill.ref ?? skill.pinnedRef,
        hash: skill.computedHash ?? skill.skillFolderHash,
      },
    ];
  });
}

function fromDotagents(record: string): ForeignSkill[] {
  const entry = v.object({
    name: v.string(),
    source: v.string(),
    ref: maybe,
    path: maybe,
    exclude: textList,
  });
  const manifest = readRecord(
    record,
    parseToml,
    v.object({
      agents: textList,
      defaultRepositorySource: v.optional(v.string(), 'github'),
      skills: v.optional(v.array(entry), []),
    }),
  );
  if (!manifest) return [];
  const pin = v.object({ source: v.string(), resolved_path: maybe, resolved_commit: maybe, commit: maybe });
  const pins = Object.entries(
    readRecord(
      join(dirname(record), 'agents.lock'),
      parseToml,
      v.object({ skills: v.optional(v.record(v.string(), pin), {}) }),
    )?.skills ?? {},
  );

  return manifest.skills.flatMap((skill) => {
    const [, short, inlineRef] = /^([\w-]+\/[\w.-]+)(?:@(.+))?$/.exec(skill.source) ?? [];
    const [, prefix, rest = skill.source] = /^(git|path):(?!\/\/)(.*)/.exec(skill.source) ?? [];
    const source = short
      ? `${manifest.defaultRepositorySource}.com/${short}`
      : prefix === 'path'
        ? resolve(dirname(record), rest)
        : prefix
          ? asGit(rest)
          : rest;
    const common = {
      ...skill,
      record,
      tool: 'dotagents',
      source,
      ref: skill.ref ?? inlineRef,
      harnesses: manifest.agents,
    } as const;
    const isCovered = (name: string): boolean =>
      skill.name === name || (skill.name === '*' && !skill.exclude?.includes(name));
    const pinned = pins.filter(([name, { source: from }]) => from === skill.source && isCovered(name));
    // Its lock is usually not committed, so a clone has the manifest alone.
    if (pinned.length === 0) return [common];
    return pinned.map(([name, { resolved_path: path, resolved_commit, commit }]) => ({
      ...common,
      name,
      path: (resolved_commit ?? commit) ? (path ?? skill.path) : skill.path,
      commit: resolved_commit ?? commit,
    }));
  });
}

function fromFolder({ config }: Session, folder: string): ForeignSkill[] {
  const [name, record] = [basename(folder), join(folder, OPENSKILLS_RECORD)];
  const own = readRecord(record, JSON.parse, v.object({ repoUrl: maybe, subpath: maybe, localPath: maybe }));
  if (own?.repoUrl)
    return [{ record, tool: 'openskills', name, source: asGit(own.repoUrl), path: own.subpath }];
  if (own?.localPath) return [{ record, tool: 'openskills', name, source: own.localPath }];

  const file = join(folder, SKILL_FILE);
  const { metadata } = readFrontmatter(readIfPresent(file) ?? Buffer.alloc(0), file, config.limits).fields;
  const gh = v.safeParse(
    v.object({
      'github-repo': v.string(),
      'github-owner': maybe,
      'github-ref': maybe,
      'github-pinned': maybe,
      'github-path': maybe,
      'github-tree-sha': maybe,
      'github-sha': maybe,
    }),
    metadata,
  );
  if (!gh.success) return [];
  const {
    'github-repo': repository,
    'github-owner': owner,
    'github-ref': ref = '',
    'github-pinned': pinned,
    'github-path': path,
    'github-tree-sha': hash,
    'github-sha': commit,
  } = gh.output;
  const source = asGit(owner && !repository.includes('/') ? `${owner}/${lastPart(repository)}` : repository);
  return [
    {
      record: file,
      tool: 'gh skill',
      name,
      source,
      path,
      ...ghRefs(ref, pinned),
      hash,
      commit,
    },
  ];
}

/** Unless a skill is pinned, gh skill moves it to the newest release, or without releases along its branch. */
function ghRefs(installed: string, pinned: string | undefined): Pick<ForeignSkill, 'ref' | 'installedTag'> {
  const short = (ref: string): string => ref.replace(/^refs\/(heads|tags)\//, '');
  if (pinned) return { ref: short(pinned) };
  if (installed === '' || installed.startsWith('refs/heads/')) return { ref: short(installed) || undefined };
  const installedTag = short(installed);
  return { ref: /^v?\d+\.\d+\.\d+$/.test(installedTag) ? '*' : undefined, installedTag };
}
