import matter from 'gray-matter';
import { parseDocument, visit } from 'yaml';
import { remember } from '../system/collections.js';

export type Fields = Record<string, unknown>;

const MAX_ALIASES = 100;
const MOST_REMEMBERED = 5000;
const parsed = new Map<string, unknown>();

/** The frontmatter of a well-formed SKILL.md. Throws a `YamlError` where a strict harness would give up. */
export function readFields(text: string): Fields {
  // gray-matter picks an engine from the rest of the first line, and its `---js` engine is `eval`.
  if (!/^---\r?\n/.test(text)) return {};
  // Passing options also bypasses its cache, which answers `{}` for a text that threw before.
  const fields: unknown = matter(text, { engines: { yaml: (yaml) => parseYaml(yaml) as object } }).data;
  if (isFields(fields)) return fields;
  throw new YamlError('the frontmatter is not a list of keys and values', 0);
}

/** Strict YAML, except that a number keeps its spelling where that matters: 1.10 is not 1.1. */
export function parseYaml(yaml: string): unknown {
  // Discovery, the audit and the repairs each read the same frontmatter, and the parser is slow.
  if (parsed.size > MOST_REMEMBERED) parsed.clear();
  return remember(parsed, yaml.replace(/^\n/, ''), () => parseAfresh(yaml));
}

function parseAfresh(yaml: string): unknown {
  const document = parseDocument(yaml.replace(/\r$/, ''), { prettyErrors: false, logLevel: 'error' });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) throw new YamlError(problem.message, problem.pos[0]);
  visit(document, {
    Scalar(_key, node) {
      if (typeof node.value === 'number' && String(node.value) !== node.source) node.value = node.source;
    },
  });
  try {
    const value: unknown = document.toJS({ maxAliasCount: MAX_ALIASES });
    // An alias inside its own anchor gives an endless value, which nothing downstream could print.
    if (yaml.includes('&')) JSON.stringify(value);
    return value;
  } catch (error) {
    throw new YamlError(error instanceof ReferenceError ? error.message : 'an alias refers to itself', 0);
  }
}

/** Sound frontmatter as any other YAML parser reads it, in the values that JSON has. */
export function plainFields(lines: readonly string[]): Fields {
  return JSON.parse(
    JSON.stringify(
      parseDocument(lines.join('\n'), { logLevel: 'error' }).toJS({ maxAliasCount: MAX_ALIASES }),
    ),
  ) as Fields;
}

export class YamlError extends Error {
  constructor(
    message: string,
    /** Where in the YAML text. */
    readonly offset: number,
  ) {
    super(message);
  }
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A scalar as text; undefined for anything else. */
export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

export function isTrue(value: unknown): boolean {
  return value === true || (typeof value === 'string' && /^(true|yes|on)$/i.test(value));
}

/** The tools in a text such as `Read, Bash(git log:*)`. */
export function splitTools(text: string): string[] {
  return text.match(/(?:\([^)]*\)|[^\s,])+/g) ?? [];
}

/** Our parser lets one pass, and others allow it only as an escape. */
export const CONTROL_CHARACTER = /[^\P{Cc}\t]/u;

/** A value as YAML on one line, with its texts in double quotes. */
export function quoteYaml(value: unknown): string {
  return JSON.stringify(value ?? null).replace(
    /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
