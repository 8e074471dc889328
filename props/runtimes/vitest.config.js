import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['props/runtimes/*.test.js'],
    exclude: [],
    globalSetup: ['props/runtimes/pack.js'],
    reporters: ['verbose'],
    // Some tests install from the registry, and each of the others is a whole suite.
    testTimeout: 900_000,
  },
});
