import { expect, test } from 'vitest';
import { claudeProject, traced } from '../support/index.js';
import { OVERSIZED } from '../support/oversized.js';

test.each(OVERSIZED)('%s is refused in bounded memory', async (_, code, source) => {
  const app = claudeProject();
  const { stderr, peakMegabytes } = await traced(app, `add ${await source()}`);
  expect(stderr).toContain(`[${code}]`);
  expect(peakMegabytes).toBeLessThan(300);
  expect(app.names()).toEqual(['.git', 'skillpm.json']);
});
