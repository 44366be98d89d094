import { gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { tgz, zip } from './archives.js';
import { skillText, under } from './files.js';
import { gitRepo } from './git-repo.js';
import { folder } from './project.js';
import { INDEX, site } from './site.js';
import { world } from './world.js';

const MIB = 1024 * 1024;
const main = { 'SKILL.md': skillText('a') };
const huge = () => ({ ...main, zeros: Buffer.alloc(257 * MIB) });
const many = (length = 20_000) => ({
  ...main,
  ...Object.fromEntries(Array.from({ length }, (_, index) => [`f${index}`, ''])),
});
const file = (bytes: Buffer | string) => folder({ 'a.skill': bytes }).path('a.skill');

function endless(_request, response) {
  const chunk = Buffer.alloc(MIB, '[');
  const pump = () => response.write(chunk, (error) => error || pump());
  pump();
}

/** A gigabyte of zeros behind a header that declares ten bytes. */
function lyingTar() {
  const header = new Header({ path: 'x', type: 'File', size: 10, mode: 0o644 });
  header.encode();
  return Buffer.concat([gzipSync(header.block), ...Array(64).fill(gzipSync(Buffer.alloc(16 * MIB)))]);
}

/** Twelve small trees, each of which names the next ten times. */
function multiplyingTrees() {
  const repo = gitRepo(main, 'bomb');
  let tree = repo.git('rev-parse', 'main^{tree}');
  for (let depth = 0; depth < 12; depth++) {
    const input = [...'0123456789'].map((name) => `040000 tree ${tree}\t${name}\n`).join('');
    tree = world().git(repo.dir, ['mktree'], { input });
  }
  repo.git('update-ref', 'refs/heads/main', repo.git('commit-tree', '-m', 'Multiply', tree));
  return repo.source;
}

const aliases = [...'bcdefghij'].map(
  (key, index) => `${key}: &${key} [${Array(9).fill(`*${'abcdefghi'[index]}`)}]`,
);

/** A source just past each limit, with the code that refuses it. */
export const OVERSIZED = [
  ['a zip of too many bytes', 'LIMIT_EXCEEDED', () => file(zip(huge()))],
  ['a zip that lies about its size', 'INVALID_ARCHIVE', () => file(zip(huge(), { declaredSize: 100 * MIB }))],
  ['a zip that claims to be tiny', 'INVALID_ARCHIVE', () => file(zip(huge(), { declaredSize: 0 }))],
  ['a zip of too many files', 'LIMIT_EXCEEDED', () => file(zip(many()))],
  ['a zip of nearly twice too many files', 'LIMIT_EXCEEDED', () => file(zip(many(39_000)))],
  ['a tar of too many bytes', 'LIMIT_EXCEEDED', () => file(tgz(huge()))],
  ['a tar that lies about its size', 'LIMIT_EXCEEDED', () => file(lyingTar())],
  ['a tar of too many files', 'LIMIT_EXCEEDED', () => file(tgz(many()))],
  ['a repository of too many files', 'LIMIT_EXCEEDED', () => gitRepo(under('a', many()), 'many').source],
  [
    'a repository of too many bytes',
    'LIMIT_EXCEEDED',
    () =>
      gitRepo(
        under('a', {
          ...main,
          ...Object.fromEntries([...'abcdefghijklmnopq'].map((name) => [name, Buffer.alloc(16 * MIB)])),
        }),
        'huge',
      ).source,
  ],
  ['a repository whose trees multiply', 'LIMIT_EXCEEDED', multiplyingTrees],
  ['an endless download', 'LIMIT_EXCEEDED', async () => `${(await site({ '*': endless })).url}/a.zip`],
  ['an endless index', 'LIMIT_EXCEEDED', async () => (await site({ [INDEX]: endless })).url],
  [
    'too much frontmatter',
    'LIMIT_EXCEEDED',
    () => file(skillText('a', { more: `x: ${'y'.repeat(65 * 1024)}` })),
  ],
  [
    'YAML aliases that multiply',
    'INVALID_SKILL',
    () => file(skillText('a', { more: ['a: &a [1]', ...aliases].join('\n') })),
  ],
];
