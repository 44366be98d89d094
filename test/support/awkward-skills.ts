import type { Files } from './files.js';

const WHEN = 'Use for café menus';
const LONG = `${'Use for long texts. '.repeat(55)}End.`;

const frontmatter = (lines: string, body = 'Body.\n') => `---\n${lines}\n---\n${body}`;
const plain = (name: string, more = '') =>
  frontmatter(`name: ${name}\ndescription: ${WHEN}${more && `\n${more}`}`);

/** SKILL.md files that at least one real agent skips or misreads, and some odd ones that all accept. */
export const AWKWARD_SKILLS = [
  { name: 'bom', text: `\ufeff${plain('bom')}`, repairs: ['bom'] },
  { name: 'crlf', text: plain('crlf').replaceAll('\n', '\r\n'), repairs: [] },
  { name: 'cr', text: plain('cr').replaceAll('\n', '\r'), repairs: ['line-endings'] },
  { name: 'utf-16le', text: Buffer.from(`\ufeff${plain('utf-16le')}`, 'utf16le'), repairs: ['utf-16'] },
  {
    name: 'utf-16be',
    text: Buffer.from(`\ufeff${plain('utf-16be')}`, 'utf16le').swap16(),
    repairs: ['utf-16'],
  },
  { name: 'latin-1', text: Buffer.from(plain('latin-1'), 'latin1'), repairs: ['code-page'] },
  {
    name: 'stray-byte',
    text: Buffer.concat([Buffer.from(plain('stray-byte')), Buffer.from([0x92])]),
    repairs: ['code-page'],
  },
  { name: 'blank-line', text: `\n${plain('blank-line')}`, repairs: ['preamble'] },
  { name: 'html-comment', text: `<!-- MIT licence -->\n${plain('html-comment')}`, repairs: ['preamble'] },
  { name: 'yaml-comment', text: plain('yaml-comment', '# a note'), repairs: [] },
  {
    name: 'colon',
    text: frontmatter('name: colon\ndescription: Use when: asked'),
    description: 'Use when: asked',
    repairs: ['quote'],
  },
  {
    name: 'hash',
    text: frontmatter('name: hash\ndescription: Use for C # and "F"'),
    description: 'Use for C # and "F"',
    repairs: ['quote'],
  },
  {
    name: 'folded',
    text: frontmatter('name: folded\ndescription: >-\n  Use for\n  café menus'),
    repairs: [],
  },
  { name: 'no-name', text: frontmatter(`description: ${WHEN}`), repairs: ['name'] },
  { name: 'stated-name', folder: 'another-folder', text: plain('stated-name'), repairs: [] },
  { name: 'upper-case', folder: 'Upper_Case', text: plain('Upper_Case'), repairs: ['name'] },
  { name: 'with-space', folder: 'with space', text: plain('with space'), repairs: ['name'] },
  { name: 'n'.repeat(64), folder: 'long-name', text: plain('n'.repeat(70)), repairs: ['name'] },
  { name: '123', text: plain('123'), repairs: ['quote'] },
  { name: 'long', text: frontmatter(`name: long\ndescription: ${LONG}`), description: LONG, repairs: [] },
  { name: 'tools-list', text: plain('tools-list', 'allowed-tools:\n  - Read\n  - Grep'), repairs: [] },
  { name: 'tools-text', text: plain('tools-text', 'allowed-tools: Read Bash(git:*)'), repairs: [] },
  {
    name: 'camel-tools',
    text: plain('camel-tools', 'allowedTools: Read, Bash(git log:*)'),
    repairs: ['tool-list'],
  },
  { name: 'two-hints', text: plain('two-hints', 'argument-hint: [a] [b]'), repairs: ['quote'] },
  { name: 'one-hint', text: plain('one-hint', 'argument-hint: [a]'), repairs: ['quote'] },
  {
    name: 'twice',
    text: frontmatter(`name: twice\ndescription: First\ndescription: ${WHEN}`),
    repairs: ['duplicate-key'],
  },
  {
    name: 'unknown-keys',
    text: plain('unknown-keys', 'colour: red\nmetadata:\n  a:\n    b: 1'),
    repairs: [],
  },
  { name: 'no-body', text: `---\nname: no-body\ndescription: ${WHEN}\n---`, repairs: [] },
  { name: 'lower-file', file: 'skill.md', text: plain('lower-file'), repairs: ['file-name'] },
  { name: 'tabs', text: plain('tabs', 'metadata:\n\tauthor: acme'), repairs: ['indentation'] },
  {
    name: 'capital-keys',
    text: frontmatter(`Name: capital-keys\nDescription: ${WHEN}`),
    repairs: ['key-spelling'],
  },
  { name: 'trailing-space', text: plain('trailing-space').replaceAll('---', '--- '), repairs: ['delimiter'] },
  { name: 'control', text: plain('control', 'license: MIT\0'), repairs: ['quote'] },
  { name: 'manual', text: plain('manual', 'disable-model-invocation: true'), repairs: [] },
].map((each) => ({ description: WHEN, folder: each.name, file: 'SKILL.md', ...each }));

export const AWKWARD_FILES: Files = Object.fromEntries(
  AWKWARD_SKILLS.map(({ folder, file, text }) => [`${folder}/${file}`, text]),
);
