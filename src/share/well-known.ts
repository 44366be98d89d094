import { LONGEST_DESCRIPTION } from '../skill/limits.js';
import { digestOfBytes, sha256 } from '../skill/tree.js';
import { INDEX_SCHEMA, type ArtifactEntry } from '../sources/well-known/index-format.js';
import { INDEX_FOLDERS } from '../sources/well-known/index-urls.js';
import { byBytes } from '../text/order.js';
import { cut } from '../text/phrases.js';
import { reproducibleZip } from './archive.js';
import type { SharedSkill } from './shareable.js';

export interface WellKnownFiles {
  entries: ArtifactEntry[];
  /** By path. The indexes come last, so that in this order no reader sees one before what it names. */
  files: Map<string, Buffer>;
}

/** A static well-known site in both layouts. An artifact's URL has its digest, so it can be cached for ever. */
export function buildWellKnown(skills: readonly SharedSkill[]): WellKnownFiles {
  const [folder, oldFolder] = INDEX_FOLDERS;
  const files = new Map<string, Buffer>();
  const listed = skills
    .toSorted((a, b) => byBytes(a.name, b.name))
    .map((skill) => {
      const { name } = skill;
      const description = cut(skill.document.description, LONGEST_DESCRIPTION);
      const lone = skill.files.length === 1 && !skill.files[0]?.executable ? skill.files[0] : undefined;
      const artifact = lone?.bytes ?? reproducibleZip(skill.files);
      const url = `${name}/${sha256(artifact)}.${lone ? 'md' : 'zip'}`;
      files.set(`${folder}/${url}`, artifact);
      for (const { path, bytes } of skill.files) files.set(`${oldFolder}/${name}/${path}`, bytes);
      const entry: ArtifactEntry = {
        name,
        type: lone ? 'skill-md' : 'archive',
        description,
        url,
        digest: digestOfBytes(artifact),
      };
      return { entry, old: { name, description, files: skill.files.map(({ path }) => path).sort(byBytes) } };
    });
  const entries = listed.map(({ entry }) => entry);
  const json = (index: object): Buffer => Buffer.from(`${JSON.stringify(index, null, 2)}\n`);
  files.set(`${oldFolder}/index.json`, json({ skills: listed.map(({ old }) => old) }));
  files.set(`${folder}/index.json`, json({ $schema: INDEX_SCHEMA, skills: entries }));
  return { entries, files };
}
