/** The log of a run's accesses to shared memory, from which races and conflicts are found. */
import { mix } from './hash.js';

// The kind of an access is a set of these flags.
export const READ = 0;
export const WRITE = 1;
export const ATOMIC = 2;
/** It is atomic and reads, so it comes after whatever it reads from. */
export const ACQUIRE = 4;
/** It is plain, and may race. */
export const DELIBERATE = 8;

/** Its thread was switched out just before it. If it is made later, it is logged again. */
export const PENDING = 16;

export const LOAD = ATOMIC | ACQUIRE;
export const STORE = ATOMIC | WRITE;
export const UPDATE = LOAD | WRITE;

// What threads share through the scheduler is logged as memory too, in two made-up buffers.
/** A notify stores to a byte for each waiter that it wakes, and the waiter loads that. So does a message. */
export const WAKE_UPS = -31;
export const SCHEDULER = -32;

// The bytes of SCHEDULER.
export const CLOCK = 0;
/** The order of marks and deaths, which `check` is told. */
export const HISTORY = 1;
/** The lengths of growable buffers. */
export const LENGTHS = 2;
/** The number of threads. */
export const SPAWNS = 3;
/** For each thread, the signals that may be aborted. */
export const SIGNALS = 32;
/** For each thread: its unread messages, whether it is to be terminated, and whether it has ended. */
export const MAIL = 64;
export const TERMINATIONS = 96;
export const EXITS = 128;
/** One for each entry of the death log. */
export const DEATHS = 160;

/** Some bytes of one buffer, up to but not including `to`. */
export interface Range {
  readonly buffer: number;
  readonly from: number;
  readonly to: number;
}

/** One access, or several of a kind to adjoining bytes with no atomic operation between them. */
export interface Access extends Range {
  readonly thread: number;
  readonly kind: number;
  /** How many accesses its thread had made before. */
  readonly ordinal: number;
  /** How many events the scheduler had logged before. */
  readonly position: number;
  /** A hash of what it read. */
  readonly observed: number;
  /** What it added to the hash of all memory. */
  readonly change: number;
}

// The fields of an entry.
const THREAD = 0;
const KIND = 1;
const BUFFER = 2;
const FROM = 3;
const TO = 4;
const ORDINAL = 5;
const POSITION = 6;
const OBSERVED = 7;
const CHANGE = 8;
const WIDTH = 9;

// The header.
const END = 0;
const NUM_PLAIN = 1;
const START = 2;

/** A loop may run along this many arrays at once, and still take one entry for each. */
const LOOK_BACK = 4;

export function accessLogBytes(entries: number): number {
  return (START + entries * WIDTH) * 8;
}

export function overlaps(ranges: readonly Range[], buffer: number, from: number, to: number) {
  return ranges.some((range) => range.buffer === buffer && range.from < to && from < range.to);
}

/** Only the thread that is running writes to it. */
export class AccessLog {
  readonly #log: Float64Array;

  constructor(buffer: ArrayBufferLike) {
    this.#log = new Float64Array(buffer);
  }

  clear(): void {
    this.#log[END] = START;
    this.#log[NUM_PLAIN] = 0;
  }

  /** Whether there is room left only for what the scheduler logs in one step. */
  get isFull(): boolean {
    return this.#log[END] > this.#log.length - 64 * WIDTH;
  }

  /** Without a plain access there is no race to look for. */
  get mayRace(): boolean {
    return this.#log[NUM_PLAIN] > 0;
  }

  /** Returns the entry, for {@link addChange}. */
  append(
    thread: number,
    kind: number,
    buffer: number,
    from: number,
    to: number,
    ordinal: number,
    position: number,
    observed: number,
  ): number {
    const log = this.#log;
    const end = log[END];
    const first = Math.max(START, end - (kind & ATOMIC ? 1 : LOOK_BACK) * WIDTH);
    for (let at = end - WIDTH; at >= first && log[at + POSITION] === position; at -= WIDTH) {
      const isAlike = log[at + KIND] === kind && log[at + BUFFER] === buffer;
      const joins =
        kind & ATOMIC
          ? log[at + FROM] === from && log[at + TO] === to
          : log[at + FROM] <= to && from <= log[at + TO];
      if (isAlike && joins && log[at + THREAD] === thread) {
        if (from < log[at + FROM]) log[at + FROM] = from;
        if (to > log[at + TO]) log[at + TO] = to;
        log[at + OBSERVED] = mix(log[at + OBSERVED], observed);
        return at;
      }
      if (log[at + KIND] & ATOMIC) break;
    }
    if (end === log.length) return end;
    log[end + THREAD] = thread;
    log[end + KIND] = kind;
    log[end + BUFFER] = buffer;
    log[end + FROM] = from;
    log[end + TO] = to;
    log[end + ORDINAL] = ordinal;
    log[end + POSITION] = position;
    log[end + OBSERVED] = observed;
    log[end + CHANGE] = 0;
    log[END] = end + WIDTH;
    if (kind <= WRITE) log[NUM_PLAIN]++;
    return end;
  }

  addChange(entry: number, change: number): void {
    this.#log[entry + CHANGE] = (this.#log[entry + CHANGE] + change) | 0;
  }

  /** A copy that can cross threads cheaply, for the constructor. */
  copy(): ArrayBufferLike {
    return this.#log.slice(0, this.#log[END]).buffer;
  }

  read(): Access[] {
    const log = this.#log;
    const accesses: Access[] = [];
    for (let at = START; at < log[END]; at += WIDTH) {
      accesses.push({
        thread: log[at + THREAD] | 0,
        kind: log[at + KIND] | 0,
        buffer: log[at + BUFFER] | 0,
        from: log[at + FROM],
        to: log[at + TO],
        ordinal: log[at + ORDINAL] | 0,
        position: log[at + POSITION] | 0,
        observed: log[at + OBSERVED] | 0,
        change: log[at + CHANGE] | 0,
      });
    }
    return accesses;
  }
}
