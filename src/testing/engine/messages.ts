/** Words for what went wrong. */
import { inspect } from 'node:util';
import { holdersOfRwWord } from '../../sync/protocols/shared-mutex.js';
import { makerOf } from './buffers.js';
import { MAX_THREADS } from './moves.js';
import type { Fault, View } from './run.js';
import type { Place } from './wait-queues.js';

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return inspect(error);
  return `${error.name}: ${error.message}`.trimEnd();
}

/** Such as `1 schedule` or `1,000 schedules`. */
export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function thrownBy(who: string, error: unknown): Fault {
  const stack = error instanceof Error ? error.stack : undefined;
  return { kind: 'assertion', message: `${who} threw ${messageOf(error)}`, stack };
}

/** The narrowest view that holds a byte. Growable memory belongs to the view that ends last. */
export function viewAt(views: readonly View[], { buffer, byteOffset }: Place): View | undefined {
  const before = views.filter((view) => view.buffer === buffer && view.byteOffset <= byteOffset);
  const around = before.filter((view) => byteOffset < view.byteOffset + view.byteLength);
  return around.sort((a, b) => a.byteLength - b.byteLength).at(0) ?? before.at(-1);
}

/** A bare buffer is read as 32-bit words. */
export function elementSize({ type }: View): number {
  return Number(/\d+/.exec(type)?.[0] ?? 32) / 8;
}

/** A cell as the scenario would write it, such as `counter[0]`. */
export function nameOf(views: readonly View[], place: Place): string {
  const { buffer, byteOffset } = place;
  const view = viewAt(views, place);
  if (view)
    return `${view.name}[${Math.floor((byteOffset - view.byteOffset) / elementSize(view))}]`;
  const later = views.find((each) => each.buffer === buffer);
  if (later) return `${later.name}.buffer[${byteOffset >> 2}]`;
  const { thread, ordinal } = makerOf(buffer);
  return `(buffer ${ordinal} of thread ${thread})[${byteOffset >> 2}]`;
}

/** The ids of the threads that hold a lock, from its words. */
const HOLDERS: Partial<Record<string, (words: Int32Array) => number[]>> = {
  Mutex: ([word]) => [word >>> 1],
  RecursiveMutex: ([word]) => [word >>> 1],
  SharedMutex: holdersOfRwWord,
};

/** If `view` is the memory of a lock: the threads that hold it, given all memory. */
export function holdersOf(view: View, memory: readonly ArrayBufferLike[]): number[] | undefined {
  const read = view.handle && HOLDERS[view.handle.type];
  const ids = read?.(new Int32Array(memory[view.buffer], view.byteOffset, view.byteLength / 4));
  return ids?.filter((id) => id !== 0).map((id) => id - 1);
}

/** Such as `state.mutex, held by thread 0`. */
export function describeLock({ handle }: View, holders: readonly number[]): string {
  const names = holders.map((thread) => (thread < MAX_THREADS ? `thread ${thread}` : 'setup()'));
  return `${handle?.path ?? ''}, held by ${names.join(' and ') || 'nobody'}`;
}

/** What a thread does that sleeps on `place`. */
export function describeWait(
  views: readonly View[],
  memory: readonly ArrayBufferLike[],
  place: Place,
): string {
  const view = viewAt(views, place);
  const holders = view && holdersOf(view, memory);
  if (holders) return `waits for ${describeLock(view, holders)}`;
  return `waits on ${view?.handle?.path ?? nameOf(views, place)}`;
}
