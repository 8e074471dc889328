// Explores whole programs, and holds each run to a model.
import fc from 'fast-check';
import { afterAll } from 'vitest';
import { search } from '../../dist/testing/search.js';
import { Session } from '../../dist/testing/session.js';

const DEEP_FACTOR = process.env.LATCHWORK_DEEP ? 10 : 1;

/** Returns `explore(input, options)` and `exploreAll(arbitrary, counts)`, which throw with a trace. */
export function programExplorer(scenario, conformance, limits = {}) {
  const session = new Session(scenario, limits);
  afterAll(() => session.close());

  async function explore(input, options) {
    const judge = (run) => {
      const fault = run.failure ?? conformance?.judge(run, input);
      // While faults are planted, only the verdict matters.
      if (process.env.LATCHWORK_FAULT && (fault ?? run.race))
        throw new Error(fault?.message ?? 'A data race');
      return fault;
    };
    const { seed } = fc.readConfigureGlobal();
    const trial = { seed, plainAccess: false, input, record: !!conformance, judge };
    const report = await search(session, { ...trial, ...options });
    if (!report.failure) return report;
    const { trace, schedule } = report.failure;
    throw new Error(`${trace}\n\nProgram: ${JSON.stringify(input)}\nSchedule: ${schedule}`);
  }

  /** The failing schedule is shrunk, and the program is not: each attempt would shrink its own. */
  function exploreAll(arbitrary, { programs, runs }) {
    const strategy = fc.constantFrom('random', 'random', 'pct');
    const property = fc.asyncProperty(
      fc.noBias(arbitrary),
      strategy,
      fc.noBias(fc.nat()),
      async (input, strategy, seed) => {
        await explore(input, { strategy, seed, runs });
      },
    );
    return fc.assert(property, { numRuns: programs * DEEP_FACTOR, endOnFailure: true });
  }

  return { explore, exploreAll };
}
