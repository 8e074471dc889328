/** `getOrCompute`, modelled in `models/single-flight/`. Go's `singleflight` gave the idea its name. */
import { onGiveUpLater, type Cancel } from '../core/deadlines.js';
import { deathsSeen } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import type { WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { STACK_NEEDED } from '../core/stack.js';
import { isThenable } from '../core/validate.js';
import { Line, waitAsync } from '../core/wait-async.js';
import { waitSync } from '../core/wait-sync.js';
import { refuseDeadlock } from '../sync/helpers/acquire.js';
import type { Change } from './cache-core.js';
import { Claim } from './flights.js';
import type { Format } from './format.js';
import type { Records } from './records.js';

export const CALL = 'Cache.getOrCompute';
export const USE_ASYNC = 'its end could not be awaited: use getOrCompute';

type MakeChange = (change: Change, records: Records, ttl: number, claim: Claim) => unknown;

/** One thread's calls that have missed. */
export class SingleFlight<K, V> {
  readonly #format: Format<K, V>;
  readonly #change: MakeChange;
  /** For each key, the async calls that wait. Only the first of them looks at the cache. */
  readonly #lines = new Map<string, Line>();
  /** The keys whose functions are on the stack. */
  readonly #inside = new Set<string>();

  constructor(format: Format<K, V>, change: MakeChange) {
    this.#format = format;
    this.#change = change;
  }

  async run(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    ttl: number,
    options: WaitOptions | undefined,
  ): Promise<V> {
    const claim = this.#begin(key);
    let disarm: Cancel | undefined;
    try {
      const gaveUp = new Promise<never>((_, reject) => {
        disarm = onGiveUpLater(CALL, options, reject);
      });
      // While the call waits for another, that wait reports it.
      gaveUp.catch(() => undefined);
      const isFirst = !this.#lines.has(claim.name);
      if (!isFirst || !this.#attempt(claim)) await this.#waitInLine(claim, options);
      if (claim.found) return this.#read(claim.found);
      const result = this.#invoke(claim, compute, key);
      // A plain function finishes in this turn, so that a blocking call may follow at once.
      const value = isThenable(result) ? await Promise.race([result, gaveUp]) : result;
      return this.#store(claim, value, ttl);
    } finally {
      disarm?.();
      this.#end(claim);
    }
  }

  runSync(key: K, compute: (key: K) => V, ttl: number, options: WaitOptions | undefined): V {
    const claim = this.#begin(key);
    try {
      if (!this.#attempt(claim)) {
        if (claim.owner === self.id) refuseDeadlock(CALL, options, 'this thread computes the key');
        waitSync(CALL, this.#awaitTurn(claim), options);
      }
      if (claim.found) return this.#read(claim.found);
      const value = this.#invoke(claim, compute, key);
      if (isThenable(value))
        throw new TypeError(`compute must not return a promise, as ${USE_ASYNC}`);
      return this.#store(claim, value, ttl);
    } finally {
      this.#end(claim);
    }
  }

  #begin(key: K): Claim {
    // A flight that a living thread failed to give up would hold up its key for good.
    Reflect.apply(Boolean, 0, STACK_NEEDED);
    const claim = new Claim(this.#format.packKey(key));
    if (this.#inside.has(claim.name)) {
      throw new UsageError(`${CALL} was called for a key from inside that key's own computation`);
    }
    // A thread that exits in its function must be logged as dead, or the others would wait on.
    self.locksHeld++;
    return claim;
  }

  /** Says whether the call has the value, or the turn to compute it. */
  #attempt(claim: Claim): boolean {
    claim.park = undefined;
    this.#change('claim', claim.records(), Infinity, claim);
    return claim.found !== undefined || claim.ticket !== 0;
  }

  *#awaitTurn(claim: Claim): Protocol<void> {
    // A death that this thread has learnt of since the attempt would not end the sleep.
    do if (claim.park && claim.deaths === deathsSeen()) yield claim.park;
    while (!this.#attempt(claim));
  }

  async #waitInLine(claim: Claim, options: WaitOptions | undefined): Promise<void> {
    const line = this.#lines.get(claim.name) ?? new Line();
    this.#lines.set(claim.name, line);
    try {
      await waitAsync(CALL, this.#awaitTurn(claim), options, line);
    } finally {
      if (line.isEmpty && this.#lines.get(claim.name) === line) this.#lines.delete(claim.name);
    }
  }

  #invoke<T>({ name }: Claim, compute: (key: K) => T, key: K): T {
    this.#inside.add(name);
    try {
      return compute(key);
    } finally {
      this.#inside.delete(name);
    }
  }

  #read(found: Records): V {
    const value = this.#format.readValue(found, 0);
    found.release();
    return value;
  }

  #store(claim: Claim, value: V, ttl: number): V {
    const records = claim.records();
    this.#format.addValue(records, 0, value);
    this.#change('insert', records, ttl, claim);
    claim.ticket = 0;
    return value;
  }

  #end(claim: Claim): void {
    if (claim.ticket !== 0) this.#change('release', claim.records(), Infinity, claim);
    self.locksHeld--;
  }
}
