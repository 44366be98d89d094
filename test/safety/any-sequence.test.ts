import fc from 'fast-check';
import { expect, test } from 'vitest';
import { add, remove, sync, update, verify } from '../../dist/index.js';
import { folder, skill, world } from '../support/index.js';
import { check } from '../support/property.js';

const NAMES = ['a', 'b'];

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('add', 'add', 'remove', 'sync', 'update', 'edit', 'delete', 'lose state'),
    name: fc.constantFrom(...NAMES),
    harness: fc.constantFrom('claude', 'gemini', 'agents'),
    force: fc.boolean(),
  }),
  { maxLength: 14, size: 'max' },
);

test('any sequence of commands and edits ends with the disk matching the lock, and no edit gone', async () => {
  await check(
    fc.asyncProperty(steps, async (sequence) => {
      const upstream = folder({ ...skill('a', { v: '' }), ...skill('b', { v: '' }) });
      const app = folder({ 'skillpm.json': '{ "harnesses": ["claude"] }' });
      const common = { cwd: app.dir, env: world().env };
      const edits = [];
      for (const [index, { action, name, harness, force }] of sequence.entries()) {
        const copy = `.${harness}/skills/${name}`;
        const options = { ...common, force, names: [name] };
        const actions = {
          add: () => add({ ...options, source: upstream.path(name), harnesses: [harness] }),
          remove: () => remove(options),
          sync: () => sync(options),
          update: () => upstream.write({ [`${name}/v`]: `${index}` }) && update(options),
          edit: () => edits.push(`edit ${index}`) && app.write({ [`${copy}/mine-${index}`]: edits.at(-1) }),
          delete: () => app.has(`${copy}/v`) && app.write({ [`${copy}/v`]: null }),
          'lose state': () => app.has('.skillpm/state.json') && app.write({ '.skillpm/state.json': null }),
        };
        await Promise.resolve(actions[action]()).catch((error) =>
          expect(['LOCAL_CHANGES', 'UNMANAGED_FOLDER', 'UNKNOWN_SKILL']).toContain(error.code),
        );
      }
      await sync({ ...common, force: true });
      expect((await verify(common)).ok).toBe(true);
      expect(Object.values({ ...app.tree(), ...app.tree('.skillpm/backups') })).toEqual(
        expect.arrayContaining(edits),
      );
    }),
    40,
  );
});
