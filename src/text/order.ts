/** Orders texts by their UTF-8 bytes, which is the same on every machine and in every locale. */
export function byBytes(a: string, b: string): number {
  // UTF-16 order differs from it only where surrogate pairs are involved.
  if (/[\ud800-\udfff]/.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

/** JSON with sorted keys, so that equal data gives equal bytes. */
export function stableJson(value: unknown, indent = ''): string {
  if (Array.isArray(value)) return `[${value.map((item) => stableJson(item, indent)).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  // Written out by hand, because objects always list integer-like keys first.
  const entries: [string, unknown][] =
    value instanceof Map ? [...(value as Map<string, unknown>)] : Object.entries(value);
  const lines = entries
    .filter(([, item]) => item !== undefined)
    .sort(([a], [b]) => byBytes(a, b))
    .map(([key, item]) => `${indent}  ${JSON.stringify(key)}: ${stableJson(item, `${indent}  `)}`);
  return lines.length > 0 ? `{\n${lines.join(',\n')}\n${indent}}` : '{}';
}

/** Whether two values are equal as data. Undefined counts as null. */
export function isSameJson(a: unknown, b: unknown): boolean {
  return stableJson(a ?? null) === stableJson(b ?? null);
}
