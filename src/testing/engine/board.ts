/** The shared memory that a session's workers run on: the baton, and the log of a run's events. */
import type { DeathLog } from '../../core/deaths.js';
import { sharedBuffer } from '../../core/memory.js';
import { AccessLog, accessLogBytes } from './access-log.js';
import { MAX_THREADS } from './moves.js';
import { native } from './native.js';

/** The seat of the worker that runs `setup` and `check`. Scenario threads have the seats below. */
export const HOST = MAX_THREADS;

/** What the baton's holder is doing, for the watchdog to name. */
export const PHASES = [
  'loading',
  'setup',
  'thread',
  'io',
  'webAssembly',
  'unwinding',
  'check',
] as const;
export type Phase = (typeof PHASES)[number];

// Words 0 to HOST are 1 while the baton waits for that seat.
const RUN_NUMBER = 32;
const LENGTH = 33;
const PROGRESS = 34;
const HOLDER = 35;
const PHASE = 36;
const TIME = 37;
const RESERVED_KIB = 38;
const PLAIN_POINTS = 39;
const CONTROL_BYTES = 160;

const MAX_RESERVED_KIB = 2 ** 20;
export const EVENT_WIDTH = 6;
const EVENTS_PER_STEP = 8;
const MAX_PLAIN_POINTS = 50_000;

export interface BoardParts {
  /** Names the channels on which the workers carry the messages of explored threads. */
  readonly id: string;
  readonly buffer: SharedArrayBuffer;
  readonly accesses: SharedArrayBuffer;
  readonly deaths: DeathLog;
  readonly maxSteps: number;
  /** `Date.now()` at the start of every run. */
  readonly epoch: number;
}

export type Apply = (type: number, a: number, b: number, c: number, d: number, e: number) => void;

export function newBoardParts(maxSteps: number, epoch: number): BoardParts {
  const events = maxSteps * EVENTS_PER_STEP + 4096 + MAX_PLAIN_POINTS;
  const buffer = sharedBuffer(CONTROL_BYTES + events * EVENT_WIDTH * 8);
  const accesses = sharedBuffer(accessLogBytes(2 ** 19 + maxSteps * EVENTS_PER_STEP));
  const deaths = { id: 0, buffer: sharedBuffer(4096) };
  return { id: crypto.randomUUID(), buffer, accesses, deaths, maxSteps, epoch };
}

/** Only the baton's holder writes, so all but the baton itself is plain memory. */
export class Board {
  readonly parts: BoardParts;
  readonly deathWords: Int32Array;
  readonly accesses: AccessLog;
  readonly #control: Int32Array;
  readonly #events: Float64Array;

  constructor(parts: BoardParts) {
    this.parts = parts;
    this.deathWords = new Int32Array(parts.deaths.buffer);
    this.accesses = new AccessLog(parts.accesses);
    this.#control = new Int32Array(parts.buffer, 0, CONTROL_BYTES / 4);
    this.#events = new Float64Array(parts.buffer, CONTROL_BYTES);
  }

  get runNumber(): number {
    return this.#control[RUN_NUMBER];
  }

  beginRun(): void {
    this.#control[RUN_NUMBER]++;
    this.#control[LENGTH] = 0;
    this.#control[TIME] = 0;
    this.#control[PLAIN_POINTS] = 0;
    this.deathWords.fill(0);
    this.accesses.clear();
  }

  /** Counts the memory of a state. It is freed once every worker has collected it, which is seldom. */
  reserve(buffers: readonly SharedArrayBuffer[]): void {
    for (const { growable, byteLength, maxByteLength } of buffers) {
      // A growable buffer takes address space and a mapping, of which a process has only so many.
      const cost = byteLength + (growable ? 2 ** 17 + maxByteLength / 2 ** 12 : 0);
      this.#control[RESERVED_KIB] += cost / 1024;
    }
  }

  /** Whether it is time to replace the workers, and so free all that. */
  get spent(): boolean {
    return this.#control[RESERVED_KIB] > MAX_RESERVED_KIB;
  }

  /** The next number on the clock that orders what different threads record. */
  tick(): number {
    return ++this.#control[TIME];
  }

  /** Whether a thread should end the run, while there is still room to say so. */
  get nearlyFull(): boolean {
    const reserved = 1024 + MAX_PLAIN_POINTS - this.#control[PLAIN_POINTS];
    return this.#control[LENGTH] > this.#events.length - reserved * EVENT_WIDTH;
  }

  /** Whether there is room for one more. They have their own, so as not to end a run as a livelock. */
  takePlainPoint(): boolean {
    if (this.#control[PLAIN_POINTS] === MAX_PLAIN_POINTS) return false;
    this.#control[PLAIN_POINTS]++;
    return true;
  }

  copyEvents(): Float64Array {
    return this.#events.slice(0, this.#control[LENGTH]);
  }

  /** Returns the new end of the log. */
  append(type: number, a: number, b: number, c: number, d: number, e: number): number {
    const events = this.#events;
    const at = this.#control[LENGTH];
    events[at] = type;
    events[at + 1] = a;
    events[at + 2] = b;
    events[at + 3] = c;
    events[at + 4] = d;
    events[at + 5] = e;
    this.#control[PROGRESS]++;
    return (this.#control[LENGTH] = at + EVENT_WIDTH);
  }

  /** Feeds the events from `start` on to `reader`, and returns the end of the log. */
  read(start: number, reader: { apply: Apply }): number {
    const log = this.#events;
    const end = this.#control[LENGTH];
    for (let at = start; at < end; at += EVENT_WIDTH) {
      reader.apply(log[at], log[at + 1], log[at + 2], log[at + 3], log[at + 4], log[at + 5]);
    }
    return end;
  }

  pass(seat: number): void {
    native.store(this.#control, seat, 1);
    native.notify(this.#control, seat);
  }

  /** Sleeps until the baton arrives. It never spins, as workers may well outnumber cores. */
  receive(seat: number): void {
    while (native.exchange(this.#control, seat, 0) === 0) native.wait(this.#control, seat, 0);
  }

  announce(seat: number, phase: Phase): void {
    this.#control[HOLDER] = seat;
    this.#control[PHASE] = PHASES.indexOf(phase);
    this.noteProgress();
  }

  noteProgress(): void {
    this.#control[PROGRESS]++;
  }

  /** For the watchdog, which does not hold the baton. */
  peek(): { progress: number; holder: number; phase: Phase } {
    const word = (index: number) => Number(native.load(this.#control, index));
    return { progress: word(PROGRESS), holder: word(HOLDER), phase: PHASES[word(PHASE)] };
  }
}
