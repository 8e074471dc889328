/** Writes down a thread's steps, with their source lines and what they did to memory. */
import { TESTING_FOLDER } from '../location.js';
import { DELIBERATE, WRITE, overlaps, type Range } from './access-log.js';
import type { Race } from './races.js';
import type { Action, Frame, RacyAction, Step } from './run.js';

/** How much of each buffer is recorded. */
const MAX_RECORDED_BYTES = 2 ** 20;
const CHUNK = 1024;
const MAX_FRAMES = 32;
/** How many of a thread's racy accesses become steps, as each costs a stack trace. */
const MAX_RACY_STEPS = 200;

// eslint-disable-next-line @typescript-eslint/unbound-method -- Before they are made to report their reads.
const { compare, set } = Buffer.prototype as Buffer;

/** A copy of `buffer`, in which the threads keep memory as it was at the last recorded step. */
export function shadowOf(buffer: SharedArrayBuffer): SharedArrayBuffer {
  const shadow = new SharedArrayBuffer(Math.min(buffer.maxByteLength, MAX_RECORDED_BYTES));
  const length = Math.min(buffer.byteLength, shadow.byteLength);
  set.call(new Uint8Array(shadow), new Uint8Array(buffer, 0, length));
  return shadow;
}

export class Recorder {
  readonly #memory = new Map<number, { live: Uint8Array; shadow: Buffer }>();
  readonly #observe: (() => unknown) | undefined;
  readonly #write: (step: Step) => void;
  readonly #focus: Race | undefined;
  #isSideFound = false;
  #numRacySteps = 0;
  /** A racy write is announced before it is made. */
  #racyWrite: RacyAction | undefined;

  constructor(
    buffers: readonly SharedArrayBuffer[],
    shadows: readonly SharedArrayBuffer[],
    observe: (() => unknown) | undefined,
    write: (step: Step) => void,
    focus: Race | undefined,
  ) {
    this.#focus = focus;
    buffers.forEach((buffer, id) => this.watch(id, buffer, shadows[id]));
    this.#observe = observe;
    this.#write = write;
  }

  watch(id: number, buffer: SharedArrayBuffer, shadow: SharedArrayBuffer): void {
    this.#memory.set(id, { live: new Uint8Array(buffer), shadow: Buffer.from(shadow) });
  }

  shadowOf(id: number): SharedArrayBuffer | undefined {
    return this.#memory.get(id)?.shadow.buffer as SharedArrayBuffer | undefined;
  }

  /** Call it before any other step or switch, so that each change is put down to its cause. */
  notePlainWrites(thread: number): void {
    const changes = this.#changes();
    const action = this.#racyWrite;
    this.#racyWrite = undefined;
    if (action || changes.length > 0) this.#add(thread, action ?? { kind: 'plain' }, changes);
  }

  /** Call it before each plain access. Those that race become steps of their own. */
  notePlain(thread: number, kind: number, range: Range, ordinal: number, isAllowed: boolean): void {
    if (this.#racyWrite) this.notePlainWrites(thread);
    const { buffer, from, to } = range;
    const side = this.sideOf(thread, kind, range, ordinal);
    const isRacy = !(kind & DELIBERATE) && overlaps(this.#focus?.racy ?? [], buffer, from, to);
    if (!side && !((isRacy || isAllowed) && this.#numRacySteps++ < MAX_RACY_STEPS)) return;
    this.notePlainWrites(thread);
    const place = { ...range, ...side, stack: captureStack() };
    if (kind & WRITE) this.#racyWrite = { kind: 'write', ...place };
    else this.note(thread, { kind: 'read', ...place });
  }

  /** An access that is pending when the run ends is shown only if it is part of the race. */
  notePending(thread: number, kind: number, range: Range, ordinal: number): void {
    const side = this.sideOf(thread, kind, range, ordinal);
    const action = { kind: kind & WRITE ? 'write' : 'read', isPending: true, ...range } as const;
    if (side) this.note(thread, { ...action, ...side, stack: captureStack() });
  }

  /** Which of the two accesses of the race in focus this is, if either. */
  sideOf(thread: number, kind: number, { buffer, from, to }: Range, ordinal: number) {
    if (!this.#focus || this.#isSideFound) return undefined;
    // The log has merged accesses, and kept the first one's ordinal.
    const side = this.#focus.accesses.findIndex(
      (access) => access.thread === thread && access.kind === kind && access.ordinal <= ordinal,
    );
    if (side < 0 || !overlaps([this.#focus.bytes], buffer, from, to)) return undefined;
    this.#isSideFound = true;
    return { side };
  }

  note(thread: number, action: Action): void {
    this.#add(thread, action, action.kind === 'atomic' ? this.#changes() : []);
  }

  #add(thread: number, action: Action, changes: number[]): void {
    this.#write(Object.assign(action, { thread, changes, observed: this.#observe?.() }));
  }

  #changes(): number[] {
    const changes: number[] = [];
    this.#memory.forEach(({ live, shadow }, buffer) => {
      const length = Math.min(live.length, shadow.length);
      const differs = (from: number, to: number) =>
        compare.call(shadow, live, from, to, from, to) !== 0;
      if (!differs(0, length)) return;
      for (let from = 0; from < length; from += CHUNK) {
        const to = Math.min(from + CHUNK, length);
        if (!differs(from, to)) continue;
        for (let at = from; at < to; at++) {
          if (shadow[at] !== live[at]) changes.push(buffer, at, (shadow[at] = live[at]));
        }
      }
    });
    return changes;
  }
}

/**
 * The caller's stack, innermost first, without Node's frames and the scheduler's. It is one string,
 * which crosses threads much faster than objects.
 */
export function captureStack(): string {
  const { prepareStackTrace, stackTraceLimit } = Error as {
    prepareStackTrace: typeof Error.prepareStackTrace;
    stackTraceLimit: number;
  };
  Error.prepareStackTrace = (_, sites) => sites;
  Error.stackTraceLimit = MAX_FRAMES;
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  const frames: string[] = [];
  for (const site of sites) {
    const file = site.getFileName();
    if (!file || file.startsWith('node:') || file.startsWith(TESTING_FOLDER)) continue;
    frames.push(
      [site.getLineNumber(), site.getColumnNumber(), site.getFunctionName(), file].join('\t'),
    );
  }
  return frames.join('\0');
}

export function parseStack(stack: string): Frame[] {
  return (stack ? stack.split('\0') : []).map((frame) => {
    const [line, column, name, file] = frame.split('\t');
    return { file, line: Number(line), column: Number(column), name };
  });
}
