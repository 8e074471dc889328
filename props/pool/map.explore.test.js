// pool.map under the scheduler, which looks for data races too. Each run is held to the model.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ProgramConformance } from '../support/conformance/whole-program.js';
import { programExplorer } from '../support/programs.js';
import { mapModel } from './fixtures/map.conformance.js';
import { fixture } from './support.js';

const conformance = new ProgramConformance(mapModel);
const { exploreAll } = programExplorer(fixture('map.scenario'), conformance);

const numItems = 36;
const does = fc.constantFrom('throws', 'rejects', 'exits', 'awaits', 'returnsShared', 'transfers');
const programs = fc.record({
  numItems: fc.constant(numItems),
  numThreads: fc.integer({ min: 1, max: 2 }),
  concurrency: fc.integer({ min: 1, max: 3 }),
  ordered: fc.boolean(),
  special: fc.dictionary(fc.nat(numItems - 1).map(String), does, { maxKeys: 3 }),
  allow: fc.record({ kills: fc.constantFrom(false, 'spawned') }),
});

test('no failure or kill loses a result before its item, and each step is one of the model', () =>
  exploreAll(programs, { programs: 12, runs: 2 }));

test('the runs above took every action of the model', () => {
  expect(conformance.untaken).toEqual([]);
});
