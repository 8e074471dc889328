// The checks that every concurrent component gets. README.md beside this file describes them.
import fc from 'fast-check';
import { arbitraries, openStructure } from 'latchwork/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { showCallMark } from '../../dist/testing/history.js';
import { search } from '../../dist/testing/search.js';
import { Conformance } from './conformance/index.js';

const { program, shutdownOrder } = arbitraries(fc);

const EFFORT = { programs: 30, schedules: 4, examples: 30, stressed: 3, stressRuns: 10 };
const DEEP_FACTOR = 10;
const MAX_SHRINKS = 40;
/** Set while faults are planted, when only the verdict matters. */
const FAULT_PLANTED = !!process.env.LATCHWORK_FAULT;

function effortOf(declared) {
  const effort = { ...EFFORT, ...declared };
  if (!process.env.LATCHWORK_DEEP) return effort;
  for (const key of ['programs', 'examples', 'stressed']) effort[key] *= DEEP_FACTOR;
  return effort;
}

function programsOf(programs) {
  if (programs.generate) return programs;
  const { shutdown } = programs;
  return program({
    ...programs,
    ...(Array.isArray(shutdown) && { shutdown: shutdownOrder(shutdown) }),
  });
}

/** Declares the tests of one component. */
export function checkComponent(name, { structure, programs, examples = {}, model, ...options }) {
  const { plainAccess = true, stress = true } = options;
  const effort = effortOf(options.effort);
  const arbitrary = programsOf(programs);
  const conformance = model && new Conformance(model);
  const promise = conformance ? 'linearizable, and steps of the model' : 'linearizable';
  let subject;

  /** Throws if any run of `input` fails: with the shrunk schedule's trace, unless `briefly`. */
  async function explore(input, strategy, briefly = FAULT_PLANTED) {
    const linearizable = subject.judge(input);
    const judge = (run) => {
      const fault = linearizable(run) ?? conformance?.judge(run, input);
      if (briefly && (fault ?? run.race)) throw new Error(fault?.message ?? 'A data race');
      return fault;
    };
    const trial = {
      input,
      plainAccess,
      record: !!conformance,
      judge,
      showMark: showCallMark,
      verbose: true,
    };
    const report = await search(subject.session, { ...strategy, ...trial });
    if (!report.failure) return report;
    const { trace, schedule } = report.failure;
    throw new Error(`${trace}\n\nProgram: ${JSON.stringify(input)}\nSchedule: ${schedule}`);
  }

  describe(name, () => {
    beforeAll(async () => void (subject = await openStructure(structure)));
    afterAll(() => subject?.close());

    for (const [title, { exhaustive, ...example }] of Object.entries(examples)) {
      if (!exhaustive) continue;
      test(`${title}: all schedules are ${promise}`, async () => {
        const report = await explore(example, { strategy: 'exhaustive', ...exhaustive });
        expect(report.complete, 'the search ran out of runs').toBe(true);
      });
    }

    // Before anything is sampled, so that no seed decides it.
    if (model?.branches) {
      test('those searches took every branch of the model, and a kill at every label', () => {
        const isUnexplained = (branch) => !model.branches.unreached?.[branch];
        expect(conformance.untakenBranches.filter(isUnexplained)).toEqual([]);
      });
    }

    for (const [title, { exhaustive, ...example }] of Object.entries(examples)) {
      if (exhaustive) continue;
      test(`${title}: sampled schedules are ${promise}`, async () => {
        const { seed } = fc.readConfigureGlobal();
        await explore(example, { strategy: 'random', runs: effort.examples, seed });
      });
    }

    test(`generated programs, schedules and kills are ${promise}`, async () => {
      const strategies = fc.record({
        strategy: fc.constantFrom('random', 'random', 'pct'),
        seed: fc.noShrink(fc.noBias(fc.nat())),
        runs: fc.constant(effort.schedules),
      });
      // The program is shrunk first, and then the schedule of that program only.
      let [failed, shrinks] = [false, 0];
      const property = fc.asyncProperty(
        fc.noBias(arbitrary),
        strategies,
        async (input, strategy) => {
          if (failed && shrinks++ >= MAX_SHRINKS) return;
          await explore(input, strategy, true).catch((error) => {
            failed = true;
            throw error;
          });
        },
      );
      const details = await fc.check(property, {
        numRuns: effort.programs,
        endOnFailure: FAULT_PLANTED,
      });
      if (!details.failed) return;
      if (details.counterexample) await explore(...details.counterexample);
      throw new Error(fc.defaultReportMessage(details), { cause: details.errorInstance });
    });

    if (conformance) {
      test('the runs above took every action of the model', () => {
        expect(conformance.untaken).toEqual([]);
      });
    }

    if (stress) {
      test('generated programs are linearizable on free-running workers', async () => {
        const property = fc.asyncProperty(fc.noBias(arbitrary), async (input) => {
          await subject.stress({ ...input, kills: [] }, { runs: effort.stressRuns });
        });
        // A free run does not repeat, so there is nothing to shrink.
        await fc.assert(property, { numRuns: effort.stressed, endOnFailure: true });
      });
    }
  });
}
