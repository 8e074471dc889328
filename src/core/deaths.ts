/**
 * Which threads have died, as far as this thread knows. It is modelled in `models/deaths/`.
 *
 * Only a parent learns of a kill, and it cannot reach the locks that its child held. So it enters
 * the child's id in a log in shared memory, and every waiter treats a new entry as a wake-up. That
 * also makes up for a `notify` that the dead thread still owed.
 *
 *     | the first 1,022 ids, in order | 0 | SIGNAL | a bit for each id, for all later deaths |
 *
 * A thread reads the list once, and of the bitmap only the bits that it asks about. The list spares
 * most processes the bitmap, of which a browser's random ids would touch a page for each death.
 *
 * A log travels with every shared handle, so a process normally has one. Threads that each shared
 * something before they met have one each, and then read and write all that they know.
 */
import { builtin, MAX_THREAD_ID } from '../platform/runtime.js';
import { growTo, sharedBuffer, type Words } from './memory.js';
import { waitOnWord } from './protocol.js';
import { racyRead } from './racy.js';
import { self } from './self.js';

/** It is named after the thread and the copy that made it. */
export interface DeathLog {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
}

interface Reader {
  readonly log: DeathLog;
  readonly words: Words;
  /** The first entry of the list that this thread has not read. */
  next: number;
  /** SIGNAL, as this thread last read it. */
  signal: number;
  /** The words before the bitmap, in a view of fixed length, which is quicker to read. */
  head?: Words;
}

export const MAX_LISTED = 1022;
/** Counts the wake-ups that the list does not show. All async sleepers sleep on it. */
export const SIGNAL = 1023;
const BITMAP = 1024;

/** Where a Node worker finds its parent's log. Change it with the log's layout. */
const ENVIRONMENT_KEY = 'latchwork.deaths';

const workerThreads = builtin('node:worker_threads');

const readers: Reader[] = [];
const listed = new Set<number>();
const probes = new Set<() => void>();
const listeners = new Set<() => void>();
let numSeen = 0;
let numAnnounced = 0;

/** The log to send along with a handle or a new thread. */
export function deathLog(): DeathLog {
  if (!readers[0]) {
    // Without its parent's, each plain worker would leave a log behind with those that it met.
    adoptDeathLog(
      (workerThreads?.getEnvironmentData(ENVIRONMENT_KEY) as DeathLog | undefined) ?? {
        id: self.id * 2 ** 24 + self.copy,
        buffer: sharedBuffer(BITMAP * 4, BITMAP * 4 + 2 ** 25),
      },
    );
  }
  return readers[0].log;
}

export function adoptDeathLog(log: DeathLog): void {
  if (readers.some((reader) => reader.log.id === log.id)) return;
  const reader = { log, words: new Int32Array(log.buffer), next: 0, signal: 0 };
  readers.push(reader);
  workerThreads?.setEnvironmentData(ENVIRONMENT_KEY, readers[0].log);
  if (listeners.size > 0) watch(reader);
}

/** Tells every thread that `id` has ended, and will never touch shared memory again. */
export function publishDeath(id: number): void {
  deathLog();
  for (const { words } of readers) {
    if (!tryList(words, id)) {
      const index = BITMAP + (id >>> 5);
      growTo(words.buffer, ((index >>> 10) + 1) * 4096);
      // The bit first: whoever sees the count move must find it.
      Atomics.or(words, index, 1 << id); // step: SetBit
      Atomics.add(words, SIGNAL, 1); // step: Count
    }
    // Even if it was there: a thread publishes its own death if it can, and may be killed halfway.
    Atomics.notify(words, SIGNAL); // step: Wake
  }
  readAll();
}

function tryList(words: Words, id: number): boolean {
  for (let index = 0; index < MAX_LISTED; index++) {
    const found = Atomics.compareExchange(words, index, 0, id); // step: List
    if (found === 0 || found === id) return true;
  }
  return false;
}

/**
 * Makes a section that an exception has cut short look like one whose thread was killed. Each of
 * `words[from..to)` that has this thread's id above `shift` bits of flags gets the highest id instead,
 * which always counts as dead, and every sleeper is woken.
 *
 * It has to work when the stack has run out. So a section first calls `checkStack`, and then this
 * with no words: a function's first call compiles it, which takes 40 KB of stack.
 */
export function abandon(words: Words, from: number, to: number, shift: number): void {
  if (from === to) return;
  for (let index = from; index < to; index++) {
    // Nobody else adds or removes a living thread's id.
    // no step: no model has a stack overflow
    if (Atomics.load(words, index) >>> shift !== self.id) continue;
    // no step: no model has a stack overflow
    Atomics.or(words, index, MAX_THREAD_ID << shift);
  }
  for (let i = 0; i < readers.length; i++) {
    // no step: no model has a stack overflow
    Atomics.add(readers[i].words, SIGNAL, 1);
    // no step: no model has a stack overflow
    Atomics.notify(readers[i].words, SIGNAL);
  }
  // A thread that has shared nothing has no log, but may have sleepers of its own.
  numSeen++;
  void Promise.resolve().then(announce);
}

function announce(): void {
  if (numAnnounced === numSeen) return;
  numAnnounced = numSeen;
  try {
    for (const listener of listeners) listener();
  } catch (error) {
    // The stack has run out, so the next look at the log tells them again.
    numAnnounced--;
    throw error;
  }
}

function read(reader: Reader): void {
  const { words } = reader;
  const signal = Atomics.load(words, SIGNAL); // step: ReadSignal
  if (signal !== reader.signal) numSeen++;
  reader.signal = signal;
  for (
    let id;
    announce(), // no step: what its listeners read is named there
      (id = Atomics.load(words, reader.next)); // step: ReadList
    reader.next++
  ) {
    if (!listed.has(id)) numSeen++;
    listed.add(id);
  }
}

function readAll(): number {
  readers.forEach(read); // step: Reread?
  return numSeen;
}

export function hasDied(id: number): boolean {
  readAll();
  const index = BITMAP + (id >>> 5);
  return (
    id === MAX_THREAD_ID ||
    listed.has(id) ||
    readers.some(({ words }) => index < words.length && Atomics.load(words, index) & (1 << id)) // step: ReadBit?
  );
}

/**
 * A count that goes up whenever this thread learns of deaths, or of an abandoned section. It reads
 * no shared memory.
 */
export function deathsSeen(): number {
  return numSeen;
}

/** {@link deathsSeen} after a look at the logs, which is cheap if nothing is new. */
export function deathsLogged(): number {
  for (let i = 0; i < readers.length; i++) {
    const reader = readers[i];
    const head = (reader.head ??= new Int32Array(reader.log.buffer, 0, BITMAP));
    if (racyRead(head, reader.next) !== 0 || racyRead(head, SIGNAL) !== reader.signal) read(reader);
  }
  return numSeen;
}

/** Looks for new deaths on behalf of a blocked thread, which receives no events. */
export function pollDeaths(): number {
  for (const probe of probes) probe();
  return readAll();
}

/** Has {@link pollDeaths} call `probe`, which publishes the deaths of this thread's children. */
export function addDeathProbe(probe: () => void): void {
  probes.add(probe);
}

/** Calls `listener` whenever this thread learns of a death. It keeps no thread alive. */
export function onDeath(listener: () => void): void {
  const isFirst = listeners.size === 0;
  listeners.add(listener);
  if (isFirst) readers.forEach(watch);
}

function watch(reader: Reader): void {
  read(reader);
  const wait = waitOnWord(reader.words, SIGNAL, reader.signal);
  void Promise.resolve(wait.value).then(() => watch(reader));
  // A new entry of the list leaves SIGNAL as it is, so its notify may have come before the sleep.
  read(reader);
}

/** For the scheduler in `testing/`: starts a run with `log` as the only log, and no death known. */
export function resetDeaths(log: DeathLog): void {
  // Most runs leave no trace here, and cleaning up costs a short one some percent.
  const isClean = numSeen + listeners.size === 0 && readers.length === 1;
  if (isClean && readers[0].log.buffer === log.buffer) return;
  listed.clear();
  listeners.clear();
  numSeen = numAnnounced = 0;
  // Not through `adoptDeathLog`: the workers that this thread starts later must not inherit it.
  readers.splice(0, Infinity, { log, words: new Int32Array(log.buffer), next: 0, signal: 0 });
}
