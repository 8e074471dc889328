import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const built = (file) => fileURLToPath(new URL(`./dist/${file}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^latchwork$/, replacement: built('index.js') },
      { find: /^latchwork\/testing$/, replacement: built('testing/index.js') },
    ],
  },
  test: {
    include: ['props/**/*.test.js'],
    // These need other runtimes and a browser: `npm run test:runtimes`.
    exclude: ['props/runtimes/**'],
    setupFiles: ['props/support/setup.js'],
    // Node loads the built library untransformed: the tests run the code that ships.
    // The same for the model checker, which the transform would slow down.
    server: { deps: { external: [/\/dist\//, /\/models\/runner\//] } },
    // vitest keeps a core for itself by default, which would halve a two-core machine.
    maxWorkers: '100%',
    // Only a backstop against a hang: no test asserts how long something takes.
    testTimeout: process.env.LATCHWORK_DEEP ? 3_600_000 : 180_000,
    hookTimeout: 180_000,
  },
});
