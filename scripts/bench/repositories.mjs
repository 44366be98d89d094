import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/**
 * Each shape is a list of [path, bytes]. `small` follows anthropics/skills: 18 skills in 410 files and 11 MB, half
 * of it fonts. `large` follows github/awesome-copilot: 419 skills in 2,650 files, 71 MB packed, mostly pictures.
 */
export const SHAPES = {
  small: () => [
    ...skillFiles('pdf', 12, 5000),
    ...times(17, (index) => skillFiles(`skill-${index}`, index < 4 ? 60 : 8, 14_500)).flat(),
    ...times(54, (index) => [`skills/skill-0/fonts/${index}.ttf`, noise(`font ${index}`, 50_000, 100_000)]),
  ],
  large: () => [
    ...times(419, (index) => skillFiles(`skill-${index}`, 3, 9000)).flat(),
    ...times(1200, (index) => [`docs/${index % 450}/${index}.md`, prose(`page ${index}`, 15_000)]),
    ...times(193, (index) => [`media/${index}.png`, noise(`picture ${index}`, 320_000)]),
  ],
};

/** A skill of this many files, each about this size. */
export function skillFiles(name, files, bytes) {
  const description = `Use for ${prose(name, 250).replaceAll('\n', ' ').trim()}`;
  return [
    [
      `skills/${name}/SKILL.md`,
      `---\nname: ${name}\ndescription: ${description}\n---\n${prose(name, bytes)}`,
    ],
    ...times(files - 1, (index) => [
      `skills/${name}/${index % 2 ? `references/${index}.md` : `scripts/${index}.py`}`,
      prose(`${name} ${index}`, bytes),
    ]),
  ];
}

/** Publishes these files as github.com/acme/<name>. */
export function generateRepository(sandbox, name, files) {
  const folder = sandbox.folder('forge', 'acme', `${name}.git`);
  sandbox.git(folder, 'init', '--bare');
  const stream = [
    'commit refs/heads/main\ncommitter Example <example@example.com> 1700000000 +0000\ndata 0\n',
    ...files.flatMap(([path, bytes]) => [`M 644 inline ${path}\ndata ${Buffer.byteLength(bytes)}\n`, bytes]),
  ];
  const input = Buffer.concat(stream.map((part) => Buffer.from(part)));
  execFileSync('git', ['fast-import', '--quiet'], { cwd: folder, env: sandbox.env, input });
  sandbox.git(folder, 'repack', '-a', '-d', '-f');
  return describe(sandbox, name, folder);
}

/** Publishes a copy of a real repository as github.com/acme/<name>. */
export function copyRepository(sandbox, name, path) {
  const folder = join(sandbox.folder('forge', 'acme'), `${name}.git`);
  sandbox.git(sandbox.root, 'clone', '--bare', resolve(path), folder);
  return describe(sandbox, name, folder);
}

/** Throws unless each of these folders holds every file of these skills, with the repository's bytes. */
export function checkInstalled(repository, names, folders) {
  for (const folder of folders) {
    for (const { skill, path, id } of repository.files.filter(({ skill }) => names.includes(skill))) {
      const file = join(folder, skill, path);
      const bytes = existsSync(file) ? readFileSync(file) : undefined;
      const actual = bytes && createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
      if (actual !== id) throw new Error(`${file} is ${bytes ? 'not what the repository has' : 'missing'}`);
    }
  }
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

function describe(sandbox, name, folder) {
  const listing = sandbox.git(folder, 'ls-tree', '-r', '-z', 'HEAD', 'skills/');
  const files = Array.from(
    listing.matchAll(/100\d+ blob (\w+)\tskills\/([^/\0]+)\/([^\0]+)/g),
    ([, id, skill, path]) => ({ id, skill, path }),
  );
  const skills = files.filter(({ path }) => path === 'SKILL.md').map(({ skill }) => skill);
  if (skills.length === 0) throw new Error(`the ${name} repository has no skills/<name>/SKILL.md`);
  return { name: `acme/${name}`, files, skills, one: skills.includes('pdf') ? 'pdf' : skills[0] };
}

/** The same bytes for the same seed. Zeros fill it up to `length`, so that it compresses as a font does. */
function noise(seed, bytes, length = bytes) {
  return Buffer.concat([createHash('shake256', { outputLength: bytes }).update(seed).digest()], length);
}

const WORDS = times(256, (index) =>
  Array.from(noise(`word ${index}`, 2 + (index % 8)), (byte) => 'etaoinshrdlucmfw'[byte % 16]).join(''),
);

function prose(seed, bytes) {
  const words = Array.from(noise(seed, Math.ceil(bytes / 6.5)), (byte) => WORDS[byte]);
  return `${words.map((word, index) => word + (index % 12 === 11 ? '\n' : ' ')).join('')}\n`;
}
