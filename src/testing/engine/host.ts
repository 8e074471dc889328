/** The worker that calls `setup`, starts the threads, and calls `check` when they have ended. */
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { attach, share, type Shared } from '../../core/handles.js';
import type { Scenario } from '../scenario.js';
import { strategyOf, type Plan, type Switch } from '../strategies/plan.js';
import { advance, nextPlan } from '../strategies/sweep.js';
import { HOST, type Board } from './board.js';
import { pack, type Briefing, type TimedNote } from './briefing.js';
import { BLOCKED, ENDED, IDLE, START } from './events.js';
import { Machine, type Rules } from './machine.js';
import { messageOf, nameOf, thrownBy } from './messages.js';
import { shadowsOf } from './recorder.js';
import type { Fault, Mark, Progress, Request, Run, Step, SweepRequest, View } from './run.js';
import { runAlone } from './solo.js';
import { resetLibrary, surveyMemory } from './state.js';
import { cellAt } from './wait-queues.js';

/** The thread id under which `setup` and `check` run. */
export const HOST_ID = 1000;

/** Does what the session asks, or says how many threads that needs. */
export async function serve(
  scenario: Scenario,
  board: Board,
  ports: readonly MessagePort[],
  request: Request | SweepRequest,
): Promise<Run | Progress | number> {
  const { input, plainAccess, record } = request;
  board.announce(HOST, 'setup');
  const rules = scenario.rules(input, board.parts.maxSteps);
  if (rules.numThreads > ports.length) return rules.numThreads;
  if ('plan' in request) return runOnce(scenario, board, ports, rules, request);
  for (const { sweep, until } = request; ;) {
    const plan = nextPlan(sweep);
    const run = await runOnce(scenario, board, ports, rules, { plan, input, plainAccess, record });
    advance(sweep, run.decisions);
    if (run.failure || sweep.status !== 'open' || sweep.schedules >= until || board.spent) {
      return { run, sweep };
    }
  }
}

async function runOnce(
  scenario: Scenario,
  board: Board,
  ports: readonly MessagePort[],
  rules: Rules,
  { plan, input, plainAccess = true, record }: Request,
): Promise<Run> {
  board.announce(HOST, 'setup');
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
  const hasHandles = shared !== state;
  brief(threads, {
    state: shared,
    hasHandles,
    buffers,
    copies,
    shadows,
    input,
    rules,
    plan,
    plainAccess,
  });

  const { machine, switches, preemptions, decisions } = conduct(board, rules, plan);
  const { fault, results, marks, steps, deaths } = collect(threads);
  const { killed, fingerprint, contextSwitches, numSteps } = machine;
  let failure = fault ?? stuck(machine, views, rules);
  if (!failure) {
    board.announce(HOST, 'check');
    const attached = results.some(isObject)
      ? attach(results as unknown as Shared<unknown[]>)
      : results;
    failure = await runAlone(() => scenario.check(state, attached, { input, killed, marks })).then(
      (verdict) => (verdict === false ? RETURNED_FALSE : undefined),
      (error: unknown) => thrownBy('check()', error),
    );
  }
  board.reserve(buffers);
  return {
    numThreads: rules.numThreads,
    failure,
    results,
    killed,
    blocking: threads.map((_, i) => i).filter((i) => machine.threads[i].status === BLOCKED),
    marks,
    deaths,
    views,
    switches,
    decisions,
    fingerprint,
    preemptions,
    contextSwitches,
    numSteps,
    initial: initial.map((bytes, i) => wordsOf(bytes, buffers[i].byteLength)),
    steps,
  };
}

const isObject = (value: unknown) => typeof value === 'object';

const RETURNED_FALSE: Fault = { kind: 'assertion', message: 'check() returned false' };

function brief(threads: readonly MessagePort[], briefing: Briefing): void {
  const packed = pack(briefing);
  try {
    for (const port of threads) port.postMessage(packed);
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
  return { machine, switches, preemptions, decisions: new Int32Array(decisions) };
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
  for (const [time, thread, [kind, content]] of notes.sort((a, b) => a[0] - b[0])) {
    if (kind === 'step') steps.push(content);
    else if (kind === 'mark') marks.push({ thread, time, data: content });
    else if (kind === 'result') results[thread] = content;
    else if (kind === 'died') deaths.push({ thread: content, time });
    else if (kind === 'fault') fault = content;
    else throw new UsageError(content);
  }
  return { fault, results, marks, steps, deaths };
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

function wordsOf(bytes: Uint8Array, byteLength: number): Int32Array {
  const used = bytes.subarray(0, byteLength);
  const words = new Int32Array(Math.ceil(used.length / 4));
  new Uint8Array(words.buffer).set(used);
  return words;
}
