import fc from 'fast-check';

// Seeded, so that CI repeats itself. `npm run test:deep` runs far more, and SEED picks other cases.
fc.configureGlobal({
  seed: Number(process.env.SEED ?? 20_261_220),
  numRuns: process.env.LATCHWORK_DEEP ? 2000 : 100,
});
