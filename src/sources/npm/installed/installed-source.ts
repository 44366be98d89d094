import { extractSkill, type Extracted } from '../../../skill/extract.js';
import { lastPart } from '../../../skill/file-paths.js';
import type { FileTree } from '../../../skill/file-tree.js';
import { hasShebang } from '../../../skill/modes.js';
import { surroundingsOf } from '../../../skill/surroundings.js';
import type { SkillFile } from '../../../skill/tree.js';
import { remember, unique } from '../../../system/collections.js';
import { scanFolder } from '../../folder-scan.js';
import { refuseIfGiven } from '../../source-errors.js';
import type { Offer, Pin, PinStatus, Query, Source, SourceContext } from '../../source.js';
import type { Specifier } from '../../specifier.js';
import { packageIn } from '../package-name.js';
import { packageSkills } from '../package-skills.js';
import { dependenciesOf, warnOfKeptPins, type Dependencies, type Installed } from './dependencies.js';

/** One of the project's own dependencies, at the version that its package manager has installed. */
export class InstalledSource implements Source {
  private readonly name: string;
  private readonly dependencies: Dependencies;
  private readonly trees = new Map<string, FileTree>();

  constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
  ) {
    this.name = packageIn(specifier.url);
    this.dependencies = dependenciesOf(context.scope);
  }

  async offers(query: Query): Promise<Offer[]> {
    const { url } = this.specifier;
    refuseIfGiven(query, 'digest', `the package ${url}`);
    const copy = await this.dependencies.find(this.name, query.ref);
    const { name, version } = copy;
    const tree = this.tree(copy);
    const found = await packageSkills(tree, query, this.context.config.limits);
    if (!query.ref && found.length > 0) await this.warnOfOtherVersions(version);
    return found.map((candidate) => {
      // The manifest outlives many versions, so it names a folder only where the skill's name will not do.
      const needsPath =
        query.path || found.some((other) => other !== candidate && other.name === candidate.name);
      return {
        ...candidate,
        request: { path: needsPath ? candidate.path || undefined : undefined, ref: query.ref },
        fetch: async () => ({
          ...(await this.extract(tree, candidate.path)),
          resolved: { type: 'node_modules', url, path: candidate.path, name, version },
          version,
          surroundings: surroundingsOf(tree),
        }),
      };
    });
  }

  async restore(pin: Pin): Promise<SkillFile[]> {
    return (await this.extract(await this.treeOf(pin), pin.path)).files;
  }

  async treeOf(pin: Pin): Promise<FileTree> {
    const copy = await this.pinned(pin);
    if (copy) return this.tree(copy);
    const { version } = await this.dependencies.find(this.name, undefined);
    throw this.dependencies.otherVersion(this.name, version, versionOf(pin));
  }

  /** A package can be patched without a new version, so only its content tells whether a pin is current. */
  async pinStatus(pin: Pin, { ref }: Query): Promise<PinStatus | undefined> {
    const standing = await this.dependencies.standing(this.name, ref, versionOf(pin));
    if (standing.is !== 'unavailable') return undefined;
    warnOfKeptPins(this.context, standing.problem);
    return { isCurrent: true, isUnknown: true };
  }

  async hasPin(pin: Pin): Promise<boolean> {
    return (await this.pinned(pin)) !== undefined;
  }

  private async pinned(pin: Pin): Promise<Installed | undefined> {
    return (await this.dependencies.copies(this.name)).find(({ version }) => version === versionOf(pin));
  }

  private async warnOfOtherVersions(taken: string): Promise<void> {
    const versions = unique((await this.dependencies.copies(this.name)).map(({ version }) => version));
    if (versions.length > 1)
      this.context.warn(
        `the workspaces have ${this.name} at ${versions.join(' and ')}, and its skills are from ${taken}. For another, add ${this.specifier.url}@<range>.`,
      );
  }

  /** Execute bits differ between package managers and systems, and the digest may not, so none is taken from the disk. */
  private tree({ folder }: Installed): FileTree {
    return remember(this.trees, folder, () =>
      scanFolder(folder, this.context).plainTree(lastPart(this.name)),
    );
  }

  private async extract(tree: FileTree, path: string): Promise<Extracted> {
    const { files, warnings } = await extractSkill(tree, path, this.context.config.limits);
    return { files: files.map((file) => ({ ...file, executable: hasShebang(file.bytes) })), warnings };
  }
}

function versionOf({ resolved }: Pin): string {
  if (resolved.type !== 'node_modules') throw new Error(`a ${resolved.type} pin is not for node_modules`);
  return resolved.version;
}
