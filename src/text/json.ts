// For values of unknown shape, as JSON and YAML give them.
import * as v from 'valibot';

export type Fields = Record<string, unknown>;

/** Undefined if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

/** Undefined if there is no text, or it is not JSON that fits the schema. */
export function parseJsonAs<S extends v.GenericSchema>(
  schema: S,
  text: string | undefined,
): v.InferOutput<S> | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), text);
  return result.success ? result.output : undefined;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Anything but an object has no fields. */
export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

/** The texts in a list. A lone text counts as a list of one. */
export function texts(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === 'string');
}
