import { SkillpmError } from '../../errors.js';
import { readEntry } from '../../sources/marketplace/entry.js';
import { fieldsOf, type Fields } from '../../text/json.js';
import { CORRECT_IT, type ManifestFile } from './manifest-file.js';
import { publicAddress, type AuthorRepository } from './repository.js';

export interface ListedPlugin {
  index: number;
  name: string;
  fields: Fields;
  /** Undefined if it is in another repository. */
  folder: string | undefined;
}

/** The entries of a marketplace's file. One may name this very repository by its address. */
export function pluginsIn(
  { fields, shown }: ManifestFile,
  { root, address }: AuthorRepository,
): ListedPlugin[] {
  const { plugins = [] } = fields;
  if (!Array.isArray(plugins))
    throw new SkillpmError('INVALID_INDEX', `${shown} cannot be read: plugins is not a list`, {
      hint: CORRECT_IT,
    });
  const { pluginRoot } = fieldsOf(fields.metadata);
  const context = {
    marketplace: { kind: 'local', source: root, url: root } as const,
    pluginRoot: typeof pluginRoot === 'string' ? pluginRoot : '',
  };
  return plugins.flatMap((each: unknown, index) => {
    const entry = readEntry(each, context);
    if (!entry) return [];
    const home = entry.home instanceof SkillpmError ? undefined : entry.home;
    const isHere =
      !home?.specifier ||
      (address !== undefined && publicAddress(home.specifier.url)?.toLowerCase() === address.toLowerCase());
    return {
      index,
      name: String(entry.fields.name),
      fields: entry.fields,
      folder: isHere ? home?.path : undefined,
    };
  });
}
