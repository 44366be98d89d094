import * as v from 'valibot';
import { messageOf, SkillpmError } from '../../errors.js';
import { normalizeDigest } from '../../project/manifest.js';
import { pluginKey } from '../../project/plugin-spelling.js';
import { joinPath, normalizeSubpath } from '../../skill/file-paths.js';
import { fieldsOf, isFields, type Fields } from '../../text/json.js';
import { describeIssue } from '../../text/schema-issue.js';
import { mayLeadTo } from '../pin-origin.js';
import { parseSpecifier, type Specifier } from '../specifier.js';

/** One plugin, as its marketplace lists it. */
export interface PluginEntry {
  name: string;
  description: string;
  version: string | undefined;
  /** All that the entry says, since it may declare the plugin's parts itself. */
  fields: Fields;
  /** Where it is, or why it cannot be installed. */
  home: PluginHome | SkillpmError;
}

export interface PluginHome {
  /** Undefined for a folder of the marketplace itself. */
  specifier?: Specifier;
  /** The plugin's root, from that of its source or of the marketplace. */
  path: string;
  ref?: string | undefined;
  digest?: string | undefined;
}

export interface EntryContext {
  marketplace: Specifier;
  /** The folder that a bare name starts from. */
  pluginRoot: string;
}

const text = v.pipe(v.string(), v.trim(), v.nonEmpty('it is empty'));
const webAddress = v.pipe(text, v.regex(/^https?:\/\//i, 'it should be a web address'));
const repository = {
  path: v.nullish(v.string()),
  ref: v.nullish(v.pipe(text, v.regex(/^[^-\p{Cc}]\P{Cc}*$/u, 'it should be a branch or a tag'))),
  sha: v.nullish(
    v.pipe(text, v.regex(/^[0-9a-f]{7,64}$/i, 'it should be the id of a commit'), v.toLowerCase()),
  ),
};

const sourceSchema = v.variant('source', [
  v.object({ source: v.literal('local'), path: v.string() }),
  v.object({
    source: v.literal('github'),
    repo: v.pipe(text, v.regex(/^\w[\w-]*\/[\w.-]+$/, 'it should be owner/name')),
    ...repository,
  }),
  v.object({ source: v.picklist(['url', 'git', 'git-subdir']), url: text, ...repository }),
  v.object({
    source: v.literal('npm'),
    package: text,
    version: v.nullish(text),
    registry: v.nullish(webAddress),
  }),
  v.object({
    source: v.literal('archive'),
    url: webAddress,
    sha256: v.nullish(v.pipe(text, v.regex(/^(sha256:)?[0-9a-f]{64}$/i, 'it should be 64 hex digits'))),
  }),
]);

/** Undefined for an entry without a name. Any other fault spoils that plugin alone. */
export function readEntry(fields: unknown, context: EntryContext): PluginEntry | undefined {
  if (!isFields(fields) || typeof fields.name !== 'string') return undefined;
  const name = pluginKey(fields.name);
  if (name === '') return undefined;
  let home: PluginEntry['home'];
  try {
    home = homeOf(fields, context);
  } catch (error) {
    home =
      error instanceof SkillpmError && error.code === 'PLUGIN_REFUSED' ? error : malformed(messageOf(error));
  }
  const { description, version } = fields;
  return {
    name,
    description: typeof description === 'string' ? description : '',
    version: typeof version === 'string' ? version : undefined,
    fields,
    home,
  };
}

function homeOf({ source, headersHelper }: Fields, context: EntryContext): PluginHome {
  const declared = fieldsOf(source);
  if (declared.source === 'command') throw refused('its source is a command, and skillpm runs none');
  if ((headersHelper ?? declared.headersHelper) !== undefined)
    throw refused('its download needs a headersHelper, which is a command, and skillpm runs none');
  if (typeof source === 'string')
    return folderAt(/^\.([\\/]|$)/.test(source) ? '' : context.pluginRoot, source);
  if (!isFields(source)) throw malformed('it has no source');

  const result = v.safeParse(sourceSchema, source, { abortEarly: true });
  if (!result.success) throw malformed(`in its source, ${describeIssue(result.issues[0])}`);
  const { output } = result;
  if (output.source === 'local') return folderAt('', output.path);
  if (output.source === 'npm') {
    const { url, ref } = parseSpecifier(`npm:${output.package}`);
    const named = output.registry ? new URL(output.registry) : undefined;
    const registry = named && named.origin + named.pathname.replace(/\/?$/, '/');
    return { specifier: { kind: 'npm', source: url, url, registry }, path: '', ref: output.version ?? ref };
  }
  if (output.source === 'archive') {
    // The address may have no ending that shows an archive, or one that looks like a repository's.
    const { origin, pathname, search } = new URL(output.url);
    const url = origin + pathname + search;
    const digest = output.sha256 ? normalizeDigest(output.sha256) : undefined;
    return { specifier: { kind: 'archive', source: url, url }, path: '', digest };
  }

  const path = normalizeSubpath(output.path ?? '');
  const address = output.source === 'github' ? `github.com/${output.repo}` : output.url;
  // Codex takes this for the marketplace's own repository.
  if (/^\.([\\/]|$)/.test(address)) return folderAt('', joinPath(address, path));
  const {
    kind,
    url,
    source: label,
    ref,
    path: inside,
    refAndPath,
  } = parseSpecifier(address.replace(/^http/i, 'git+$&'));
  if (refAndPath !== undefined) throw malformed(`${address} is a web page, and not a repository`);
  const specifier: Specifier = { kind: kind === 'site' ? 'git' : kind, source: label, url };
  if (specifier.kind !== 'git' || !mayLeadTo(context.marketplace, specifier))
    throw refused(`its source, ${address}, is not a repository on a server`);
  return { specifier, path: joinPath(inside, path), ref: output.sha ?? output.ref ?? ref };
}

function folderAt(base: string, typed: string): PluginHome {
  const path = joinPath(base, typed);
  if (
    [base, typed].some((each) => /^([\\/~]|[a-z][\w+.-]*:)/i.test(each)) ||
    path.split(/[\\/]/).includes('..')
  )
    throw refused(`its source, ${path}, is not a folder of the marketplace`);
  return { path: normalizeSubpath(path) };
}

function refused(reason: string): SkillpmError {
  return new SkillpmError('PLUGIN_REFUSED', reason, {
    hint: 'If you trust the plugin and know where its files are, add that place as a source.',
  });
}

function malformed(reason: string): SkillpmError {
  return new SkillpmError('INVALID_INDEX', reason, { hint: "Tell the marketplace's owner." });
}
