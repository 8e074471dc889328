/** A worker that makes a program's calls at full speed, with the real `Atomics`. */
import { parentPort, workerData } from 'node:worker_threads';
import { attach } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { forgetTasks } from '../../core/wait-async.js';
import { atomics, native } from '../engine/native.js';
import type { Mark } from '../engine/run.js';
import { runCalls, structureOf } from '../structure.js';
import { ARRIVED, CLOCK, OVER, sleepWord, type Bulletin, type Round } from './round.js';

const { url, thread } = workerData as { url: string; thread: number };

const TIMEOUT = 1;
/** A short wait for the others, so that the threads start together if each has a core. */
const START_SPINS = 20_000;

const IS_OVER = new Error('This run is over');

let round: Round | undefined;
let marks: Mark[] = [];

function report({ id }: Round, status: Bulletin['status']): void {
  if (marks.length === 0 && status !== 'ended') return;
  parentPort?.postMessage({ id, marks, status } satisfies Bulletin);
  marks = [];
}

function checkNotOver({ control }: Round): void {
  if (native.load(control, OVER) !== 0) throw IS_OVER;
}

// The one change to Atomics: a sleeper says so first, and can be got out when the run is over.
atomics.wait = (view, index, expected, ms) => {
  if (!round) return native.wait(view, index, expected, ms);
  const { control, buffers } = round;
  report(round, 'blocking');
  native.store(control, sleepWord(thread), buffers.indexOf(view.buffer as SharedArrayBuffer));
  native.store(control, sleepWord(thread) + 1, view.byteOffset + index * view.BYTES_PER_ELEMENT);
  checkNotOver(round);
  const outcome = native.wait(view, index, expected, ms);
  checkNotOver(round);
  return outcome;
};

const structure = structureOf((await import(url)) as Record<string, unknown>);

async function play(current: Round): Promise<void> {
  const { control, numThreads, calls } = current;
  const { state, tokens } = attach(current.shared);
  const stopToken = () => tokens.splice(0, 1)[0];
  const mark = (data: unknown) => {
    checkNotOver(current);
    // If this thread goes idle instead of sleeping, the marks leave from its event loop.
    if (marks.length === 0) setImmediate(() => round === current && report(current, 'idle'));
    marks.push({ thread, time: Number(native.add(control, CLOCK, 1)), data });
  };
  native.add(control, ARRIVED, 1);
  for (let spins = START_SPINS; spins > 0 && native.load(control, ARRIVED) !== numThreads;) spins--;
  const ignore = () => undefined;
  const abortSignal = () => stopToken().signal;
  const driver = { thread, mark, pause: ignore, disarm: ignore, stopToken, abortSignal };
  await runCalls(structure, state, calls, driver, TIMEOUT);
}

parentPort?.on('message', (message: Round | 'leave') => {
  if (message === 'leave') {
    if (round) report(round, 'ended');
    return;
  }
  [round, marks, self.locksHeld] = [message, [], 0];
  forgetTasks();
  void play(message).then(() => round === message && report(message, 'ended'));
});
// What a run left on the event loop meets its end in a promise, or in a plain callback.
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.on(event, (error) => {
    if (error !== IS_OVER) throw error;
  });
}
parentPort?.postMessage({ id: 0, marks: [], status: 'ended' } satisfies Bulletin);
