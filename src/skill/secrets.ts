import { lastPart } from './file-paths.js';
import type { SkillFile } from './tree.js';

const SECRET_NAME =
  /^(\.env(\..*)?|.+\.env|\.envrc|\.netrc|\.npmrc|\.pypirc|\.git-credentials|credentials\.json|id_(rsa|dsa|ecdsa|ed25519)|.+\.(p12|pfx))$/i;

/** Whether a file is of a kind that holds credentials, and so should not be shared. */
export function isSecret({ path, bytes }: SkillFile): boolean {
  if (/\b(example|sample|template)\b/i.test(lastPart(path))) return false;
  return (
    SECRET_NAME.test(lastPart(path)) ||
    /(^|\/)\.(ssh|aws)\//.test(path) ||
    /^\s*-----BEGIN [A-Z ]*PRIVATE KEY/.test(bytes.toString('latin1', 0, 100))
  );
}
