import { lastPart } from './file-paths.js';
import type { SkillFile } from './tree.js';

const SECRET_NAME =
  /^(\.env([._-].*)?|.+\.env|\.envrc|\.netrc|\.npmrc|\.pypirc|\.git-credentials|(credentials|token)\.json|id_(rsa|dsa|ecdsa|ed25519)|.+\.(p12|pfx))$/i;
const SAMPLE_NAME = /(?<![a-z])(example|sample|template)(?![a-z])/i;

/** The same names for an ignore file, with the usual names of the keys that `isSecret` tells by their content. */
export const SECRET_GLOBS = [
  '.env',
  '.env[._-]*',
  '*.env',
  '.envrc',
  '.netrc',
  '.npmrc',
  '.pypirc',
  '.git-credentials',
  'credentials.json',
  'token.json',
  'service[-_]account*.json',
  'id_*sa',
  'id_ed25519',
  '*.key',
  '*.pem',
  '*.p12',
  '*.pfx',
  '.ssh',
  '.aws',
];
export const SAMPLE_GLOBS = ['.env.example', '.env.sample', '.env.template'];

/** The opening line, and then key material, on the next line or after an escaped line break as in JSON. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z ]{0,40}PRIVATE KEY(?: BLOCK)?-----(?:\s|\\[rn])+(?:[\w+/]{40}|Proc-Type:|Version:)/;

/** Whether a path is of a kind that holds credentials. */
export function hasSecretName(path: string): boolean {
  const name = lastPart(path);
  return !SAMPLE_NAME.test(name) && (SECRET_NAME.test(name) || /(^|\/)\.(ssh|aws)\//.test(path));
}

/** Whether a file holds credentials, by its name or its content, and so should not be shared. */
export function isSecret({ path, bytes }: Pick<SkillFile, 'path' | 'bytes'>): boolean {
  if (hasSecretName(path)) return true;
  // In prose, a key is an illustration.
  if (/\.md$/i.test(path) || !bytes.includes('PRIVATE KEY')) return false;
  const text = bytes.toString('latin1');
  return /^\s*-----BEGIN [A-Z ]{0,40}PRIVATE KEY/.test(text) || PRIVATE_KEY.test(text);
}

/** The secrets among some files that are not upstream's own. */
export function addedSecrets(upstream: readonly SkillFile[], files: readonly SkillFile[]): SkillFile[] {
  const hashes = new Set(upstream.map(({ hash }) => hash));
  return files.filter((file) => !hashes.has(file.hash) && isSecret(file));
}
