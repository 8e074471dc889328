/** Finds and names the shared memory in a scenario's state, and resets the library between runs. */
import { resetDeaths, type DeathLog } from '../../core/deaths.js';
import { UsageError } from '../../core/errors.js';
import { forgetHandles } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { forgetTasks } from '../../core/wait-async.js';
import { forgetDefaultHeap } from '../../memory/heap.js';
import { seededRandom } from './hash.js';
import type { View } from './run.js';

/** Sent in one message with the state, so that each thread can recognise its own buffer objects. */
export interface Memory {
  readonly buffers: readonly SharedArrayBuffer[];
  /** Memory that is not shared, with its name. */
  readonly copies: readonly [buffer: ArrayBufferLike, name: string][];
}

/** @param shared What `share` made of the state. */
export function surveyMemory(shared: unknown): Memory & { views: View[] } {
  const ids = new Map<SharedArrayBuffer, number>();
  const copies = new Map<ArrayBufferLike, string>();
  const views: View[] = [];
  const seen = new Set<unknown>();

  const addView = (name: string, of: ArrayBufferView | SharedArrayBuffer) => {
    const { buffer, byteOffset, byteLength } = ArrayBuffer.isView(of) ? of : new DataView(of);
    if (!(buffer instanceof SharedArrayBuffer)) return void copies.set(buffer, name);
    const id = ids.get(buffer) ?? ids.size;
    ids.set(buffer, id);
    views.push({ name, buffer: id, byteOffset, byteLength, type: tagOf(of) });
  };
  const visit = (value: unknown, path: string, inHandle: boolean): void => {
    if (typeof value !== 'object' || value === null || seen.has(value)) return;
    seen.add(value);
    if (ArrayBuffer.isView(value) || value instanceof SharedArrayBuffer) {
      addView(path || 'state', value);
      return;
    }
    if ('$latchwork' in value && 'parts' in value) {
      visit(value.parts, path, true);
      return;
    }
    if (!inHandle) checkCrosses(value, path || 'The state');
    const isList = Array.isArray(value) || value instanceof Set || value instanceof Map;
    for (const [key, child] of entriesOf(value)) {
      visit(child, isList ? `${path || 'state'}[${key}]` : path ? `${path}.${key}` : key, inHandle);
    }
  };
  visit(shared, '', false);
  return { buffers: [...ids.keys()], copies: [...copies], views };
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function entriesOf(value: object): [string, unknown][] {
  if (value instanceof Map) return [...value].map(([key, child]) => [String(key), child]);
  return Object.entries(value instanceof Set ? [...value] : value);
}

function checkCrosses(value: object, path: string): void {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (tagOf(value) !== 'Object' || prototype === Object.prototype || prototype === null) return;
  throw new UsageError(
    `${path} is a ${value.constructor.name}, which would lose its class on the way to a thread. ` +
      'Return its shared memory from setup(), and wrap that on each thread',
  );
}

let random = Math.random;

/** Has `crypto.getRandomValues` repeat itself in every run, as tables seed their hashes from it. */
export function installSeededCrypto(): void {
  crypto.getRandomValues = (array) => {
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    for (let i = 0; i < bytes.length; i++) bytes[i] = random() * 256;
    return array;
  };
}

/** Makes this worker's copy of the library forget the run before. */
export function resetLibrary(id: number, deaths: DeathLog): void {
  self.id = id;
  self.locksHeld = 0;
  random = seededRandom(id);
  resetDeaths(deaths);
  forgetHandles();
  forgetTasks();
  forgetDefaultHeap();
}
