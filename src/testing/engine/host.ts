/** The worker that calls `setup`, starts the threads, and calls `check` when they have ended. */
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { attach, share, type Shared } from '../../core/handles.js';
import type { Scenario } from '../scenario.js';
import { strategyOf, type Plan, type Switch } from '../strategies/plan.js';
import { unseenWrites } from './audit.js';
import { HOST, type Board } from './board.js';
import { pack, type Briefing, type SentMemory, type TimedNote } from './briefing.js';
import { CAVEATS, type Caveat } from './caveats.js';
import { BLOCKED, ENDED, IDLE, START } from './events.js';
import { Machine, type Rules } from './machine.js';
import { describeWait, messageOf, thrownBy } from './messages.js';
import { findRace } from './races.js';
import { shadowOf } from './recorder.js';
import type { Batch, Fault, Mark, Request, Run, Step, Summary, View } from './run.js';
import { runAlone } from './solo.js';
import { rangesOf, resetLibrary, surveyMemory } from './state.js';
import { cellAt } from './wait-queues.js';

/** The thread id under which `setup` and `check` run. */
export const HOST_ID = 1000;

/** After this many milliseconds a batch ends early, so that its progress can be shown. */
const BATCH_TIME = 200;

/** Does what the session asks, or says how many threads that needs. */
export async function serve(
  scenario: Scenario,
  board: Board,
  ports: readonly MessagePort[],
  request: Request,
): Promise<Batch | number> {
  const { plans, input, settings } = request;
  board.announce(HOST, 'setup');
  const rules = scenario.rules(input, board.parts.maxSteps);
  if (rules.numThreads > ports.length) return rules.numThreads;
  const summaries: Summary[] = [];
  let last: Run | undefined;
  for (const start = performance.now(); ;) {
    const plan = plans[summaries.length];
    const outcome = await runOnce(scenario, board, ports, rules, plan, request);
    if (!outcome) return last ? { summaries, run: last } : ports.length + 1;
    const { run, numChoices } = outcome;
    last = run;
    const logs = settings.logs
      ? { rules, events: board.copyEvents(), accesses: board.accesses.copy() }
      : undefined;
    const isLast = summaries.push({ numChoices, caveats: run.caveats, logs }) === plans.length;
    const isDue = board.spent || performance.now() - start > BATCH_TIME;
    if (isLast || isDue || run.failure || run.race) return { summaries, run };
  }
}

/** Gives nothing if a thread has started another, for which there is no worker yet. */
async function runOnce(
  scenario: Scenario,
  board: Board,
  ports: readonly MessagePort[],
  rules: Rules,
  plan: Plan,
  { input, settings }: Request,
): Promise<{ run: Run; numChoices: number } | undefined> {
  board.announce(HOST, 'setup');
  board.beginRun();
  resetLibrary(HOST_ID, board.parts.deaths);
  const state = await runAlone(() => scenario.setup(input)).catch((cause: unknown) => {
    throw new UsageError(`setup() threw ${messageOf(cause)}`, { cause });
  });
  const shared = share(state);
  const { views, buffers, copies } = surveyMemory(shared);
  const shadows = settings.record ? buffers.map(shadowOf) : undefined;
  const initial = shadows?.map((shadow) => new Uint8Array(shadow).slice()) ?? [];
  brief(ports.slice(0, rules.numThreads), {
    state: shared,
    hasHandles: shared !== state,
    buffers,
    copies,
    shadows,
    input,
    rules,
    numSeats: ports.length,
    settings,
    plan,
    allowed: rangesOf(scenario.allowedRaces(input), views),
  });

  const { machine, switches, preemptions } = conduct(board, rules, plan);
  const numThreads = machine.threads.length;
  const notes = collect(ports.slice(0, numThreads));
  if (notes.needsSeat) return undefined;
  const { fault, marks, steps, deaths, caveats, hasPlainSpin, sent } = notes;
  const results = Array.from({ length: rules.numThreads }, (_, thread) =>
    notes.results.get(thread),
  );
  const memory = [...buffers];
  const initialWords = initial.map((bytes, i) => wordsOf(bytes, buffers[i].byteLength));
  for (const { id, buffer, views: own, initial } of sent) {
    memory[id] = buffer;
    views.push(...own.map((view) => withOwnName(view, views)));
    if (initial) initialWords[id] = wordsOf(initial, buffer.byteLength);
  }
  const { killed, fingerprint, contextSwitches, numSteps } = machine;
  const { accesses } = board;
  const race = accesses.mayRace ? findRace(accesses.read(), numThreads) : undefined;
  if (machine.hasYielded) caveats.push(CAVEATS.spin);
  const isSeen = caveats.every(({ effect }) => effect !== 'unseen');
  if (settings.audits && isSeen) caveats.push(...unseenWrites(steps, accesses.read(), views));
  let failure = fault ?? stuck(machine, views, memory, rules, notes.returned);
  if (failure?.kind === 'deadlock' && caveats.some((c) => c.text === CAVEATS.webAssembly.text)) {
    throw new UsageError(WAKES_UNSEEN);
  }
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
  board.reserve(Object.values(memory));
  const run = {
    numThreads,
    failure,
    race,
    caveats,
    hasPlainSpin,
    results,
    killed,
    blocking: machine.threads.flatMap(({ status }, i) => (status === BLOCKED ? [i] : [])),
    marks,
    deaths,
    views,
    switches,
    fingerprint,
    preemptions,
    contextSwitches,
    numSteps,
    initial: initialWords,
    steps,
  };
  return { run, numChoices: machine.numChoices };
}

const WAKES_UNSEEN =
  'A thread waits while WebAssembly runs on shared memory. The scheduler cannot see a notify ' +
  'inside WebAssembly, so it cannot tell whether that is a deadlock';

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
  const switches: Switch[] = [];
  let preemptions = 0;
  const machine = new Machine(rules, (choice) => {
    const { moves, free, thread, at, offset } = choice;
    const index = strategy(choice);
    if (index > 0) switches.push({ thread, at, offset, move: moves[index] });
    if (index >= free) preemptions++;
    return index;
  });
  board.append(START, 0, 0, 0, 0, 0);
  const cursor = board.read(0, machine);
  board.pass(machine.current);
  board.receive(HOST);
  board.read(cursor, machine);
  return { machine, switches, preemptions };
}

function collect(threads: readonly MessagePort[]) {
  const notes: TimedNote[] = [];
  for (const port of threads) {
    for (let next; (next = receiveMessageOnPort(port));) {
      for (const note of next.message as TimedNote[]) notes.push(note);
    }
  }
  const results = new Map<number, unknown>();
  const returned = new Set<number>();
  const sent: SentMemory[] = [];
  let needsSeat = false;
  const marks: Mark[] = [];
  const steps: Step[] = [];
  const deaths: Run['deaths'][number][] = [];
  const caveats: Caveat[] = [];
  let fault: Fault | undefined;
  let hasPlainSpin = false;
  for (const [time, thread, [kind, content]] of notes.sort((a, b) => a[0] - b[0])) {
    if (kind === 'step') steps.push(content);
    else if (kind === 'mark') marks.push({ thread, time, data: content });
    else if (kind === 'result') results.set(thread, content);
    else if (kind === 'returned') returned.add(thread);
    else if (kind === 'memory') sent.push(content);
    else if (kind === 'needsSeat') needsSeat = true;
    else if (kind === 'died') deaths.push({ thread: content, time });
    else if (kind === 'fault') fault = content;
    else if (kind === 'caveat') caveats.push(content);
    else if (kind === 'plainSpin') hasPlainSpin = true;
    else throw new UsageError(content);
  }
  return { fault, results, marks, steps, deaths, caveats, hasPlainSpin, returned, sent, needsSeat };
}

/** Numbers the name of a view that another buffer has already. */
function withOwnName(view: View, views: readonly View[]): View {
  const others = views.filter(({ name, handle }) => !handle && name.split('#')[0] === view.name);
  return view.handle || others.length === 0
    ? view
    : { ...view, name: `${view.name}#${others.length + 1}` };
}

function stuck(
  machine: Machine,
  views: readonly View[],
  memory: readonly SharedArrayBuffer[],
  rules: Rules,
  returned: ReadonlySet<number>,
): Fault | undefined {
  const { outcome, threads, queues } = machine;
  if (outcome !== 'deadlock' && outcome !== 'livelock') return undefined;
  const lines = threads.flatMap(({ status }, thread) => {
    if (status >= ENDED) return [];
    const waits = queues.locationsOf(thread).map((at) => describeWait(views, memory, cellAt(at)));
    const otherwise = status === IDLE ? 'awaits a promise that is not settled' : 'is still running';
    const doing = [...new Set(waits)].join(', and ');
    if (!returned.has(thread)) return [`  thread ${thread} ${doing || otherwise}`];
    return [`  thread ${thread} has returned, but is kept alive${doing && `, and ${doing}`}`];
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
