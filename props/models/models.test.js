// Every model under models/, without Java. Each checker must agree with what TLC recorded.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { renderBounds } from '../../models/runner/bounds.js';
import {
  components,
  configurations,
  readModules,
  ROOT,
} from '../../models/runner/configurations.js';
import { crossCheck, needsTlc } from '../../models/runner/cross-check.js';
import { runEmbedded } from '../../models/runner/embedded.js';
import { formatTrace } from '../../models/runner/outcome.js';
import { attempts, proofFault, readProofs } from '../../models/runner/proofs.js';
import { readResults, recordFault } from '../../models/runner/results.js';
import { sourcesOf } from '../../models/runner/source.js';
import { runEvaluator } from '../../models/runner/tla/search.js';

// tla-checker does about 300 states a second, so only a deep run gives it configurations above these.
const EMBEDDED_STATES = { small: 600, mutant: 150 };

const results = readResults();

function expectAgreement(configuration, outcome) {
  const fault = crossCheck(configuration, outcome, results);
  expect(fault, formatTrace(outcome.trace)).toBeUndefined();
}

test("docs/bounds.md shows TLC's results, as `npm run verify -- --bounds` writes it", () => {
  const page = readFileSync(new URL('../../docs/bounds.md', import.meta.url), 'utf8');
  expect(page).toBe(renderBounds());
});

test('TLAPS has passed each proof as it is today, and failed it with each mutant', () => {
  const records = readProofs();
  expect(attempts().flatMap((attempt) => proofFault(attempt, records) ?? [])).toEqual([]);
});

test('each source file that a model names exists', () => {
  const missing = readModules().flatMap((module) =>
    sourcesOf(module).filter((path) => !existsSync(join(ROOT, path))),
  );
  expect(missing).toEqual([]);
});

test('each spec that a model refines has a mutant that refinement alone catches', () => {
  const refining = (some) => new Set(some.map(({ component }) => component));
  const all = configurations().filter(({ properties }) => properties.includes('Refines'));
  expect(refining(all.filter((one) => one.expect === 'Refines'))).toEqual(refining(all));
});

describe.each(components())('%s', (component) => {
  const all = configurations([component]);

  test('TLC has passed it as it is today', () => {
    const faults = all.map((configuration) => recordFault(configuration, results));
    expect(faults.filter(Boolean)).toEqual([]);
  });

  for (const configuration of all.filter((one) => !needsTlc(one))) {
    const { name, kind, expect: violated } = configuration;
    test(violated ? `${name} violates ${violated}` : `${name} holds, in TLC's states`, () => {
      const outcome = runEvaluator(configuration);
      expectAgreement(configuration, outcome);
      if (process.env.LATCHWORK_DEEP || outcome.states <= EMBEDDED_STATES[kind]) {
        expectAgreement(configuration, runEmbedded(configuration));
      }
    });
  }
});
