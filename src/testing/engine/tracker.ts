/** Logs one thread's accesses in one run, and offers a switch or a kill before the plain ones. */
import { ACQUIRE, ATOMIC, DELIBERATE, PENDING, SCHEDULER, WRITE, overlaps } from './access-log.js';
import type { Briefing } from './briefing.js';
import type { Buffers } from './buffers.js';
import { CAVEATS } from './caveats.js';
import { PLAIN_POINT } from './events.js';
import { mix } from './hash.js';
import type { Turn } from './turn.js';

/** Reading the same bytes this often in a row is a spin. The library's own spins are far shorter. */
const PLAIN_SPIN = 10_000;
/** A tracked access takes hundreds of times as long as a bare one. */
const MAX_ACCESSES = 5_000_000;
const ACCESSES_PER_TICK = 4096;

/** How the tracker hands over to the scheduler. */
export interface Scheduling {
  /** Returns when it is this thread's turn again. */
  wait(): void;
  /** Lets the other threads go first. */
  giveWay(): void;
}

export class Tracker {
  readonly buffers: Buffers;
  /** False if nothing in this run needs to know of accesses, or there have been too many. */
  isOn: boolean;
  readonly #turn: Turn;
  readonly #scheduling: Scheduling;
  readonly #briefing: Briefing;
  readonly #isMortal: boolean;
  #ordinal = 0;
  #ordinalAtPause = 0;
  /** Whether a kill now would leave something else behind than one at the last switch point. */
  #hasWritten = false;
  /** A plain write is logged before it is made, so its change is hashed at the next chance. */
  #unhashed: { entry: number; bytes: Uint8Array; id: number; from: number; to: number } | undefined;
  #racing = 0;
  #lastRead = -1;
  #sameReads = 0;

  constructor(turn: Turn, buffers: Buffers, briefing: Briefing, scheduling: Scheduling) {
    const { rules, settings, allowed } = briefing;
    this.buffers = buffers;
    this.#turn = turn;
    this.#scheduling = scheduling;
    this.#briefing = briefing;
    this.#isMortal = (rules.mortal & (1 << turn.thread)) !== 0;
    const hasPoints = rules.mortal !== 0 || allowed.length > 0 || turn.replaysPlainPoints;
    this.isOn = settings.races || settings.logs || settings.audits || hasPoints;
  }

  /** Counts the calls under way whose plain accesses race on purpose. */
  racing(change: number): void {
    this.#racing += change;
  }

  /** Call it before a plain access to the shared buffer number `id`, all of which is `bytes`. */
  plain(given: number, id: number, bytes: Uint8Array, from: number, to: number): void {
    const turn = this.#turn;
    if (from >= to || !this.#count()) return;
    const { settings, allowed } = this.#briefing;
    const isAllowed = allowed.length > 0 && overlaps(allowed, id, from, to);
    const kind = isAllowed || this.#racing > 0 || !settings.races ? given | DELIBERATE : given;
    const isRacy = settings.racy.length > 0 && overlaps(settings.racy, id, from, to);
    const writes = (kind & WRITE) !== 0;
    if (!this.#offer(isAllowed || isRacy, writes)) {
      if (!turn.machine.stopped.includes(turn.thread)) {
        turn.log(turn.thread, kind | PENDING, id, from, to, this.#ordinal);
        turn.recorder?.notePending(
          turn.thread,
          kind | PENDING,
          { buffer: id, from, to },
          this.#ordinal,
        );
      }
      this.#scheduling.wait();
    }
    if (!writes && from === this.#lastRead) this.#spin();
    else this.#sameReads = 0;
    this.#lastRead = writes ? -1 : from;

    const digest = this.digest(id, bytes, from, to);
    const entry = turn.log(turn.thread, kind, id, from, to, this.#ordinal, writes ? 0 : digest);
    turn.recorder?.notePlain(turn.thread, kind, { buffer: id, from, to }, this.#ordinal, isAllowed);
    if (!writes) return;
    this.#hasWritten = true;
    if (!settings.logs) return;
    turn.board.accesses.addChange(entry, -digest);
    this.#unhashed = { entry, bytes, id, from, to };
  }

  /**
   * Call it after an atomic operation.
   *
   * @param before The digest of its bytes until then.
   * @returns Its ordinal.
   */
  atomic(kind: number, id: number, from: number, to: number, before: number, after: number) {
    const turn = this.#turn;
    if (!this.#count()) return -1;
    const entry = turn.log(
      turn.thread,
      // A getter's load, which races on purpose with plain writes under a lock.
      this.#racing > 0 && !(kind & WRITE) ? kind | DELIBERATE : kind,
      id,
      from,
      to,
      this.#ordinal,
      kind & ACQUIRE && before,
    );
    if (this.buffers.shared.has(id)) turn.board.accesses.addChange(entry, after - before);
    if (kind & WRITE) this.#hasWritten = true;
    this.#lastRead = -1;
    return this.#ordinal;
  }

  /** Logs a use of something that is not memory, as an access to one byte. */
  use(kind: number, byte: number, observed = 0, id = SCHEDULER): void {
    const turn = this.#turn;
    if (!this.isOn || turn.isOver) return;
    const flagged = kind & ATOMIC ? kind : kind | DELIBERATE;
    turn.log(turn.thread, flagged, id, byte, byte + 1, this.#ordinal, observed);
  }

  /** A hash of some bytes, such that those of adjoining ranges add up. Only state caching needs it. */
  digest(id: number, bytes: Uint8Array | ArrayBufferLike, from: number, to: number): number {
    if (!this.#briefing.settings.logs) return 0;
    this.settle();
    const view = bytes instanceof Uint8Array ? bytes : new Uint8Array(bytes);
    let sum = 0;
    for (let at = from; at < to; at++) sum = (sum + mix(mix(mix(1, id), at), view[at])) | 0;
    return sum;
  }

  /** Hashes the last plain write. Call it before any other thread can run. */
  settle(): void {
    if (!this.#unhashed) return;
    const { entry, bytes, id, from, to } = this.#unhashed;
    this.#unhashed = undefined;
    this.#turn.board.accesses.addChange(entry, this.digest(id, bytes, from, to));
  }

  /** Call it before each ordinary switch point. */
  pause(): void {
    this.settle();
    this.#ordinalAtPause = this.#ordinal;
    this.#hasWritten = false;
  }

  /** Offers a kill after the thread's last write. */
  end(): void {
    if (this.#count() && !this.#offer(false, true)) this.#scheduling.wait();
  }

  #count(): boolean {
    if (!this.isOn || this.#turn.isOver) return false;
    this.settle();
    // Or the time that tracking adds would count as a stall.
    if (++this.#ordinal % ACCESSES_PER_TICK === 0) this.#turn.board.noteProgress();
    if (this.#ordinal <= MAX_ACCESSES && !this.#turn.board.accesses.isFull) return true;
    this.#turn.caveat(CAVEATS.tooManyAccesses);
    return (this.isOn = false);
  }

  /** Returns whether this thread goes on. A kill before a write is one after the write before it. */
  #offer(maySwitch: boolean, writes: boolean): boolean {
    const turn = this.#turn;
    const offset = this.#ordinal - this.#ordinalAtPause;
    if (this.#briefing.plan.kind === 'replay') {
      return !turn.replaysPointAt(offset) || turn.offer(PLAIN_POINT, offset, 1, +this.#isMortal);
    }
    const mayKill = writes && this.#hasWritten && this.#isMortal && turn.machine.hasKillsLeft;
    if (!maySwitch && !mayKill) return true;
    if (turn.board.takePlainPoint()) return turn.offer(PLAIN_POINT, offset, +maySwitch, +mayKill);
    turn.caveat(CAVEATS.tooManyPoints);
    return true;
  }

  #spin(): void {
    if (++this.#sameReads < PLAIN_SPIN) return;
    this.#sameReads = 0;
    const turn = this.#turn;
    if (this.#briefing.settings.isV1 || turn.machine.isAlone) return;
    turn.tell('plainSpin', undefined);
    this.#scheduling.giveWay();
  }
}
