/** The value at a path of keys in parsed JSON, if there is one. */
export function valueAt(json: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => entriesOf(value).find(([name]) => name === key)?.[1], json);
}

export function entriesOf(json: unknown): [string, unknown][] {
  return typeof json === 'object' && json !== null ? Object.entries(json) : [];
}
