import type { SettingProblem, Settings } from './harness.js';

/** The value at a path of keys in parsed JSON, if there is one. */
export function valueAt(json: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => pairsOf(value).find(([name]) => name === key)?.[1], json);
}

export function pairsOf(json: unknown): [string, unknown][] {
  return typeof json === 'object' && json !== null ? Object.entries(json) : [];
}

/** The texts of a list. */
export function textsOf(json: unknown): string[] {
  return Array.isArray(json) ? json.filter((item) => typeof item === 'string') : [];
}

/** An environment variable's value, as most agents read a switch. */
export function isOn(flag: string | undefined): boolean {
  return /^(1|true|yes|on)$/i.test(flag?.trim() ?? '');
}

/** Whether a text fits a pattern with `*` and `?`. A regular expression could take for ever on many stars. */
export function fitsWildcards(pattern: string, text: string): boolean {
  let [inPattern, inText, afterStar, starEnd] = [0, 0, -1, 0];
  while (inText < text.length) {
    const char = pattern[inPattern];
    if (char === '*') [afterStar, starEnd] = [++inPattern, inText];
    else if (char === '?' || char === text[inText]) [inPattern, inText] = [inPattern + 1, inText + 1];
    else if (afterStar < 0) return false;
    else [inPattern, inText] = [afterStar, ++starEnd];
  }
  return !/[^*]/.test(pattern.slice(inPattern));
}

export function disabled(
  message: string,
  fix: string,
  level: SettingProblem['level'] = 'error',
): SettingProblem {
  return { id: 'disabled', level, message, fix };
}

export function denied(message: string, fix: string): SettingProblem {
  return { id: 'denied', level: 'error', message, fix };
}

/** The problem with each of these variables that is set, where any one keeps an agent from all skills. */
export function disabledByVariables({ env }: Settings, variables: readonly string[]): SettingProblem[] {
  return variables
    .filter((variable) => isOn(env[variable]))
    .map((variable) => disabled(`${variable} switches all skills off`, 'Unset that environment variable.'));
}

/** The files that count in this scope, in the order in which they override one another. */
export function settingsFiles(
  { scope }: Settings,
  user: readonly string[],
  project: readonly string[],
): string[] {
  return scope === 'user' ? [...user] : [...user, ...project];
}
