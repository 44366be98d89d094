import { HASH_MARKERS } from '../../install/managed-block.js';
import { LAUNCHERS } from '../../project/hook-files.js';

/** git runs this one whenever it writes its index, as in a `git status`. Its argument is 1 if files changed too. */
export const INDEX_HOOK = 'post-index-change';

export const HOOKS = [
  'post-merge',
  'post-checkout',
  'post-rewrite',
  'post-commit',
  'post-applypatch',
  INDEX_HOOK,
];

/** Where a hook goes that is a link or not a shell script, so that ours can stand in its place and call it. */
export const KEPT_SUFFIX = '.before-skillpm';

const { start: START, end: END } = HASH_MARKERS;

/** It names no path on this machine, since hooks may be committed or shared between repositories. */
const CALL = `for skillpm_hook in "$(git rev-parse --git-common-dir)"/${LAUNCHERS}/*.sh; do
  if [ -f "$skillpm_hook" ]; then sh "$skillpm_hook" "\${0##*/}" "\${1-}" </dev/null || true; fi
done
`;

export const SHEBANG = '#!/bin/sh\n';

/** The line by which our hook calls `script`, the one that had the name `hook` before it. */
export function callKept(hook: string, script: string, isHusky: boolean): string {
  const kept = `"$(dirname "$0")/${hook}${KEPT_SUFFIX}"`;
  // husky gives every script to sh, whatever its first line or its mode.
  if (isHusky) return `if [ -f ${kept} ]; then . ${kept}; fi\n`;
  // A script that serves several hooks tells them apart by $0, so its shell reads it under our name. One that
  // follows $0 to its real folder needs the link's name instead.
  const keepsName = script.startsWith('#!') && isShellText(script) && !/readlink|realpath/.test(script);
  const command = keepsName ? `$(sed -n '1s/^#!//p' ${kept}) -c '. ${kept}' "$0"` : kept;
  return `if [ -x ${kept} ]; then exec ${command} "$@"; fi\n`;
}

/** Whether a hook without its block holds nothing of the user's. */
export function isOnlyOurs(rest: string): boolean {
  return (
    rest.startsWith(SHEBANG) &&
    /^(if \[ -[xf] "[^\]\n]*\.before-skillpm" \]; then .*; fi\n)?$/.test(rest.slice(SHEBANG.length))
  );
}

/** The block goes first, because the rest of a hook may end in `exit` or `exec`. */
export function withHookBlock(script: string, hook: string): string {
  const rest = withoutHookBlock(script);
  const [shebang = ''] = /^#!.*\n/.exec(rest) ?? [];
  const call = hook === INDEX_HOOK ? `if [ "\${1-}" != 0 ]; then\n${CALL}fi\n` : CALL;
  return `${shebang}${START}\n${call}${END}\n${rest.slice(shebang.length)}`;
}

export function withoutHookBlock(script: string): string {
  const start = new RegExp(`^${START}\\r?\\n`, 'm').exec(script)?.index ?? script.length;
  const end = new RegExp(`^${END}\\r?\\n`, 'm').exec(script.slice(start));
  return end ? script.slice(0, start) + script.slice(start + end.index + end[0].length) : script;
}

export function isShellText(script: string): boolean {
  return script.startsWith('#!') ? /^#!(?=.*\n).*\b(ba|da|z|k|a)?sh\b/.test(script) : !script.includes('\0');
}
