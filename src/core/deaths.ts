/**
 * Which threads have died, as far as this thread knows.
 *
 * Only a parent learns of a kill, and it cannot reach the locks that its child held. So it appends
 * the child's id to a log in shared memory, and every waiter treats a new entry as a wake-up. That
 * also makes up for a `notify` that the dead thread still owed.
 *
 * A log travels with every shared handle, so a process normally has one. Threads that each shared
 * something before they met have one each, and then read and write all that they know.
 */
import { hasWaitAsync, pollWord } from '../platform/poll-word.js';
import { growTo, sharedBuffer, type Words } from './memory.js';
import { racyRead } from './racy.js';
import { self } from './self.js';

/** Ids in order of death, then zeros. It is named after the thread and the copy that made it. */
export interface DeathLog {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
}

interface Reader extends DeathLog {
  readonly words: Words;
  next: number;
  watched: boolean;
  /** The word at `next` or an earlier one, in a view of fixed length, which is quicker to read. */
  peek?: Words;
}

const MAX_LOG_BYTES = 1 << 26;
const LOG_GROWTH = 4096;

const readers: Reader[] = [];
const dead = new Set<number>();
const probes = new Set<() => void>();
const listeners = new Set<() => void>();

/** The log to send along with a handle or a new thread. */
export function deathLog(): DeathLog {
  if (readers.length === 0) {
    adoptDeathLog({
      id: self.id * 2 ** 24 + self.copy,
      buffer: sharedBuffer(LOG_GROWTH, MAX_LOG_BYTES),
    });
  }
  return { id: readers[0].id, buffer: readers[0].buffer };
}

export function adoptDeathLog(log: DeathLog): void {
  if (readers.some(({ id }) => id === log.id)) return;
  const { id, buffer } = log;
  const reader = { id, buffer, words: new Int32Array(buffer), next: 0, watched: false };
  readers.push(reader);
  if (listeners.size > 0) watch(reader);
}

/** Tells every thread that `id` has ended, and will never touch shared memory again. */
export function publishDeath(id: number): void {
  const isKnown = hasDied(id);
  for (const { buffer, words, next } of readers) {
    const entry = isKnown ? words.lastIndexOf(id, next) : -1;
    if (entry >= 0) {
      // A thread publishes its own death if it can, and may be killed before it has notified.
      Atomics.notify(words, entry);
      continue;
    }
    let index = next;
    // The entry after ours must exist first, as readers go straight on to it.
    do growTo(buffer, Math.ceil(((index + 2) * 4) / LOG_GROWTH) * LOG_GROWTH);
    while (Atomics.compareExchange(words, index++, 0, id) !== 0);
    Atomics.notify(words, index - 1);
    // The writer before us may have been killed before it could notify.
    if (index > 1) Atomics.notify(words, index - 2);
  }
  learnOfDeath(id);
}

function learnOfDeath(id: number): void {
  if (dead.has(id)) return;
  dead.add(id);
  for (const listener of listeners) listener();
}

function read(reader: Reader): void {
  for (let id; (id = Atomics.load(reader.words, reader.next)) !== 0;) {
    reader.next++;
    learnOfDeath(id);
  }
}

export function hasDied(id: number): boolean {
  for (const reader of readers) read(reader);
  return dead.has(id);
}

/** How many deaths this thread has seen so far. It reads no shared memory. */
export function deathsSeen(): number {
  return dead.size;
}

/** {@link deathsSeen} after a look at the logs, which is cheap if nothing is new. */
export function deathsLogged(): number {
  for (let i = 0; i < readers.length; i++) {
    const reader = readers[i];
    if (reader.peek && racyRead(reader.peek, 0) === 0) continue;
    read(reader);
    reader.peek = new Int32Array(reader.buffer, reader.next * 4, 1);
  }
  return dead.size;
}

/** Looks for new deaths on behalf of a blocked thread, which receives no events. */
export function pollDeaths(): number {
  for (const probe of probes) probe();
  for (const reader of readers) read(reader);
  return dead.size;
}

/** Has {@link pollDeaths} call `probe`, which publishes the deaths of this thread's children. */
export function addDeathProbe(probe: () => void): void {
  probes.add(probe);
}

/** Calls `listener` whenever this thread learns of a death. It keeps no thread alive. */
export function onDeath(listener: () => void): void {
  listeners.add(listener);
  for (const reader of readers) if (!reader.watched) watch(reader);
}

function watch(reader: Reader): void {
  reader.watched = true;
  for (;;) {
    read(reader);
    const { words, next } = reader;
    const wait = hasWaitAsync() ? Atomics.waitAsync(words, next, 0) : pollWord(words, next, 0);
    if (!wait.async) continue;
    void wait.value.then(() => watch(reader));
    return;
  }
}

/** For the scheduler in `testing/`: starts a run with `log` as the only log, and no death known. */
export function resetDeaths(log: DeathLog): void {
  // Most runs leave no trace here, and cleaning up costs a short one some percent.
  const isClean = dead.size + listeners.size === 0 && readers.length === 1;
  if (isClean && readers[0].buffer === log.buffer) return;
  readers.length = 0;
  dead.clear();
  listeners.clear();
  adoptDeathLog(log);
}
