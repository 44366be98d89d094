import { readFileSync } from 'node:fs';
import { toJsonSchema } from '@valibot/to-json-schema';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { lockfileSchema } from '../../src/project/lockfile.js';
import { manifestSchema } from '../../src/project/manifest.js';
import { NAME_PATTERN } from '../../src/skill/name.js';
import { gitRepo, project, site, skill, under, wellKnown, zip } from '../support/index.js';

/** What can be said in JSON Schema of what a file may hold. `npx vitest run test/manual --update` rewrites the files. */
function convert(schema) {
  return toJsonSchema(schema, {
    errorMode: 'ignore',
    overrideSchema({ valibotSchema: map, jsonSchema }) {
      if (map.type !== 'map') return undefined;
      const additionalProperties = { ...convert(map.value), $schema: undefined };
      return {
        ...jsonSchema,
        type: 'object',
        propertyNames: { pattern: NAME_PATTERN.source },
        additionalProperties,
      };
    },
  });
}

const shipped = (name: string) => new URL(`../../schemas/${name}.schema.json`, import.meta.url);
const accepts = (name: string, json: object) =>
  new Ajv().validate(JSON.parse(readFileSync(shipped(name), 'utf8')), json);

test.each([
  ['skillpm', manifestSchema],
  ['skillpm-lock', lockfileSchema],
])('the shipped schema of %s.json says what the program reads', async (name, schema) => {
  const text = JSON.stringify({ title: `${name}.json`, ...convert(schema) }, null, 2);
  await expect(`${text}\n`).toMatchFileSnapshot(`../../schemas/${name}.schema.json`);
});

test('the schemas accept what skillpm writes, and refuse mistakes', async () => {
  const app = project({ ...skill('own'), 'b.skill': zip(skill('b')) });
  const { url } = await site(wellKnown({ c: under('.', skill('c')) }));
  for (const source of [`${gitRepo(skill('a')).tag('v1.0.0').source}#^1`, './b.skill', url, './own'])
    await app.ok(`add ${source}`);
  const lock = app.readJson('skillpm-lock.json');
  expect([accepts('skillpm', app.manifest), accepts('skillpm-lock', lock)]).toEqual([true, true]);

  for (const mistake of [{ skills: { a: {} } }, { skills: { 'A b': { source: 'x' } } }, { vendor: 'yes' }])
    expect(accepts('skillpm', mistake)).toBe(false);
  expect(accepts('skillpm-lock', { ...lock, skills: { a: { ...lock.skills.a, digest: 'md5:0' } } })).toBe(
    false,
  );
});
