import { defineConfig } from 'vitest/config';

export default defineConfig({ test: { include: ['test/harnesses/*.test.ts'], testTimeout: 180_000 } });
