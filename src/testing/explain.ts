/** Puts a failing run into words. */
import { nameOf } from './engine/messages.js';
import type { Race } from './engine/races.js';
import type { Fault, Run } from './engine/run.js';
import type { Failure } from './report.js';
import type { Runner } from './runner.js';
import { formatSchedule } from './schedule-string.js';
import { Sources } from './sources.js';
import { formatSteps } from './trace.js';

const NO_HARM =
  'This schedule shows no wrong value. On real hardware, the two may be reordered or torn.';

/** @internal Runs `run` again, and records it. */
export async function explain(runner: Runner, run: Run): Promise<Failure> {
  const { plainAccess, isV1 } = runner.settings;
  const recorded = await runner.with({ record: true, focus: run.race }).repeat(run);
  const fault = runner.faultOf(recorded);
  // A stored `v1` schedule gives the failure that it was stored for.
  const race = isV1 && fault ? undefined : run.race;
  const sources = new Sources();
  const message = race ? describeRace(recorded, race, fault, sources) : fault?.message;
  if (message === undefined) throw runner.nondeterministic();
  const { switches, hasPlainSpin } = recorded;
  // The steps of a pool or a thread may change between releases, which `v1` does not allow.
  const spawns = recorded.steps.some(({ kind }) => kind === 'spawn');
  const fitsV1 = !race && !hasPlainSpin && !spawns && switches.every(({ offset }) => offset === 0);
  const thrownAt = sources.ofError(fault?.stack ?? '');
  const steps = formatSteps(recorded, sources, runner.trial);
  return {
    kind: race || !fault ? 'race' : fault.kind,
    message,
    schedule: formatSchedule({ switches, plainAccess, isV1: fitsV1 }),
    trace: `${message}${thrownAt && `\n  at ${thrownAt}`}\n\n${steps}`,
  };
}

function describeRace(run: Run, race: Race, fault: Fault | undefined, sources: Sources): string {
  const { views, steps } = run;
  const { buffer, from } = race.bytes;
  const lines = race.accesses.map(({ thread }, side) => {
    const index = steps.findIndex((step) => 'side' in step && step.side === side);
    const step = steps.at(index);
    if (index < 0 || !step || !('stack' in step)) return `  thread ${thread}`;
    const verb =
      step.kind === 'atomic'
        ? `calls Atomics.${step.op} on`
        : 'isPending' in step
          ? `is about to ${step.kind}`
          : `${step.kind}s`;
    return `  thread ${thread} ${verb} it at ${sources.ofStep(step.stack)} (step ${index + 1})`;
  });
  const cell = nameOf(views, { buffer, byteOffset: from });
  const harm = fault ? `This schedule also fails: ${fault.message}` : NO_HARM;
  return [`Data race on ${cell}: nothing orders these two accesses`, ...lines, harm].join('\n');
}
