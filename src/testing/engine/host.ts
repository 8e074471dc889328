/** The worker that calls `setup`, starts the threads, and calls `check` when they have ended. */
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { attach, share, type Shared } from '../../core/handles.js';
import type { Scenario } from '../scenario.js';
import { strategyOf, type Plan, type Switch } from '../strategies/plan.js';
import { HOST, type Board } from './board.js';
import { BLOCKED, ENDED, IDLE, Machine, START, type Rules } from './machine.js';
import { messageOf, nameOf, thrownBy } from './messages.js';
import type { Briefing } from './player.js';
import { shadowsOf } from './recorder.js';
import type { Fault, Mark, Request, Run, Step, View } from './run.js';
import { runAlone } from './solo.js';
import { resetLibrary, surveyMemory } from './state.js';
import type { TimedNote } from './turn.js';
import { cellAt } from './wait-queues.js';

/** The thread id under which `setup` and `check` run. */
export const HOST_ID = 1000;

/** Runs the scenario once, or says how many threads that needs. */
export async function hostRun(
  scenario: Scenario,
  board: Board,
  ports: readonly MessagePort[],
  { plan, input, plainAccess = true, record }: Request,
): Promise<Run | number> {
  board.announce(HOST, 'setup');
  const rules = { ...scenario.rules(input), maxSteps: board.parts.maxSteps };
  if (rules.numThreads > ports.length) return rules.numThreads;
  board.beginRun();
  resetLibrary(HOST_ID, board.parts.deaths);
  const state = await runAlone(() => scenario.setup(input)).catch((cause: unknown) => {
    throw new UsageError(`setup() threw ${messageOf(cause)}`, { cause });
  });
  const shared = share(state);
  const { views, buffers, copies } = surveyMemory(shared);
  const shadows = record ? shadowsOf(buffers) : undefined;
  const initial = shadows?.map((shadow) => new Uint8Array(shadow).slice()) ?? [];
  const threads = ports.slice(0, rules.numThreads);
  brief(threads, { state: shared, buffers, copies, shadows, input, rules, plan, plainAccess });

  const { machine, ...schedule } = conduct(board, rules, plan);
  const { fault, results, ...notes } = collect(threads);
  let failure = fault ?? stuck(machine, views, rules);
  if (!failure) {
    board.announce(HOST, 'check');
    const context = { input, killed: machine.killed, marks: notes.marks };
    failure = await runAlone(() => scenario.check(state, attach(results), context)).then(
      (verdict) => (verdict === false ? RETURNED_FALSE : undefined),
      (error: unknown) => thrownBy('check()', error),
    );
  }
  const { killed, fingerprint, contextSwitches, numSteps } = machine;
  return {
    ...{ killed, fingerprint, contextSwitches, numSteps, ...schedule, ...notes },
    ...{ numThreads: rules.numThreads, failure, views, results: results as unknown as unknown[] },
    blocking: machine.threads.flatMap(({ status }, i) => (status === BLOCKED ? [i] : [])),
    reserved: buffers.reduce((sum, buffer) => sum + costOf(buffer), 0),
    initial: initial.map((bytes, i) => wordsOf(bytes, buffers[i].byteLength)),
  };
}

const RETURNED_FALSE: Fault = { kind: 'assertion', message: 'check() returned false' };

function brief(threads: readonly MessagePort[], briefing: Briefing): void {
  try {
    for (const port of threads) port.postMessage(briefing);
  } catch (error) {
    throw new UsageError(`The state from setup() cannot cross threads: ${messageOf(error)}`);
  }
}

/** Sends the baton round, and then follows the log to learn which choices were made. */
function conduct(board: Board, rules: Rules, plan: Plan) {
  const strategy = strategyOf(plan, rules.numThreads);
  const decisions: number[] = [];
  const switches: Switch[] = [];
  let preemptions = 0;
  const machine: Machine = new Machine(rules, (choice) => {
    const { moves, free, thread, at } = choice;
    const index = strategy(choice);
    decisions.push(moves.length, free, machine.fingerprint);
    if (index > 0) switches.push({ thread, at, move: moves[index] });
    if (index >= free) preemptions++;
    return index;
  });
  board.append(START, 0, 0, 0, 0, 0);
  const cursor = board.read(0, machine);
  board.pass(machine.current);
  board.receive(HOST);
  board.read(cursor, machine);
  return { machine, switches, preemptions, decisions: Int32Array.from(decisions) };
}

function collect(threads: readonly MessagePort[]) {
  const notes: TimedNote[] = [];
  for (const port of threads) {
    for (let next; (next = receiveMessageOnPort(port));) {
      for (const note of next.message as TimedNote[]) notes.push(note);
    }
  }
  const results = threads.map((): unknown => undefined);
  const marks: Mark[] = [];
  const steps: Step[] = [];
  const deaths: Run['deaths'][number][] = [];
  let fault: Fault | undefined;
  for (const note of notes.sort((a, b) => a.time - b.time)) {
    const { thread, time } = note;
    if ('step' in note) steps.push(note.step);
    else if ('mark' in note) marks.push({ thread, time, data: note.mark });
    else if ('result' in note) results[thread] = note.result;
    else if ('died' in note) deaths.push({ thread: note.died, time });
    else if ('fault' in note) fault = note.fault;
    else throw new UsageError(note.misuse);
  }
  return { fault, results: results as unknown as Shared<unknown[]>, marks, steps, deaths };
}

function stuck(machine: Machine, views: readonly View[], rules: Rules): Fault | undefined {
  const { outcome, threads, queues } = machine;
  if (outcome !== 'deadlock' && outcome !== 'livelock') return undefined;
  const lines = threads.flatMap(({ status }, thread) => {
    if (status >= ENDED) return [];
    const cells = queues.locationsOf(thread).map((location) => nameOf(views, cellAt(location)));
    const otherwise = status === IDLE ? 'awaits a promise that is not settled' : 'is still running';
    return [`  thread ${thread} ${cells.length > 0 ? `waits on ${cells.join(', ')}` : otherwise}`];
  });
  const headline =
    outcome === 'deadlock'
      ? 'Deadlock: no thread can move'
      : `Livelock: no end after ${rules.maxSteps} steps (maxSteps)`;
  return { kind: outcome, message: [headline, ...lines].join('\n') };
}

/** A growable buffer takes address space and a mapping, but pages only as it grows. */
function costOf({ growable, byteLength, maxByteLength }: SharedArrayBuffer): number {
  return byteLength + (growable ? 2 ** 17 + maxByteLength / 2 ** 12 : 0);
}

function wordsOf(bytes: Uint8Array, byteLength: number): Int32Array {
  const used = bytes.subarray(0, byteLength);
  const words = new Int32Array(Math.ceil(used.length / 4));
  new Uint8Array(words.buffer).set(used);
  return words;
}
