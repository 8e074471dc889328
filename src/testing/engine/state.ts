/** Finds and names the shared memory in a scenario's state, and resets the library between runs. */
import { leasing } from '../../container/leases.js';
import { forgetDuties } from '../../core/deadlines.js';
import { resetDeaths, type DeathLog } from '../../core/deaths.js';
import { UsageError } from '../../core/errors.js';
import { forgetExitHooks } from '../../core/exit-hooks.js';
import { forgetHandles } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { forgetTasks } from '../../core/wait-async.js';
import { forgetDefaultHeap } from '../../memory/heap.js';
import { forgetHolds } from '../../platform/timers.js';
import { resetSerials } from '../../pool/transport/payload.js';
import { resetCurrent } from '../../thread/helpers/current.js';
import { forgetStores } from '../../thread/helpers/result-store.js';
import type { Range } from './access-log.js';
import { indexOfAlias } from './buffers.js';
import { seededRandom } from './hash.js';
import { elementSize } from './messages.js';
import type { View } from './run.js';

/** Sent in one message with the state, so that each thread can recognise its own buffer objects. */
export interface Memory {
  readonly buffers: readonly SharedArrayBuffer[];
  /** Memory that is not shared, with its name. */
  readonly copies: readonly [buffer: ArrayBufferLike, name: string][];
}

/** Up to this many buffers, each is tested for being another object on the same memory. */
const MAX_COMPARED = 32;

type Memoryish = ArrayBufferView | ArrayBufferLike;

/**
 * Finds the buffers and views in a value that `share` has made. It calls no getter.
 *
 * @param onObject Is shown each other object that is not part of a handle.
 */
export function findMemory(
  root: unknown,
  rootPath: string,
  onMemory: (path: string, of: Memoryish, handle: View['handle']) => void,
  onObject?: (value: object, path: string) => void,
): void {
  const seen = new Set<unknown>();
  const unvisited: [string, unknown, View['handle']][] = [[rootPath, root, undefined]];
  for (let next; (next = unvisited.pop());) {
    const [path, value, handle] = next;
    if (typeof value !== 'object' || value === null || seen.has(value)) continue;
    seen.add(value);
    if (ArrayBuffer.isView(value) || value instanceof SharedArrayBuffer) {
      onMemory(path, value, handle);
    } else if (value instanceof WebAssembly.Memory) {
      onMemory(path, value.buffer, handle);
    } else if ('$latchwork' in value && 'parts' in value) {
      unvisited.push([path, value.parts, handle ?? { path, type: String(value.$latchwork) }]);
    } else {
      if (!handle) onObject?.(value, path);
      for (const child of childrenOf(value, path).reverse()) unvisited.push([...child, handle]);
    }
  }
}

export function viewOf(name: string, buffer: number, of: Memoryish, handle: View['handle']): View {
  const { byteOffset, byteLength } = ArrayBuffer.isView(of) ? of : new DataView(of);
  return { name, buffer, byteOffset, byteLength, type: tagOf(of), handle };
}

export const bufferOf = (of: Memoryish): ArrayBufferLike =>
  ArrayBuffer.isView(of) ? of.buffer : of;

/** @param shared What `share` made of the state. */
export function surveyMemory(shared: unknown): Memory & { views: View[] } {
  const buffers: SharedArrayBuffer[] = [];
  const ids = new Map<SharedArrayBuffer, number>();
  const copies = new Map<ArrayBufferLike, string>();
  const views: View[] = [];
  const idOf = (buffer: SharedArrayBuffer) => {
    let id = ids.get(buffer) ?? (ids.size < MAX_COMPARED ? indexOfAlias(buffers, buffer) : -1);
    if (id < 0) id = buffers.push(buffer) - 1;
    ids.set(buffer, id);
    return id;
  };
  findMemory(
    shared,
    'state',
    (path, of, handle) => {
      const [name, buffer] = [path.replace(/^state\./, ''), bufferOf(of)];
      if (buffer instanceof SharedArrayBuffer) views.push(viewOf(name, idOf(buffer), of, handle));
      else copies.set(buffer, name);
    },
    (value, path) => checkCrosses(value, path === 'state' ? 'The state' : path),
  );
  return { buffers, copies: [...copies], views };
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** What an object, array, map or set holds, each with its path. */
export function childrenOf(value: object, path: string): [string, unknown][] {
  if (value instanceof Map) return [...value].map(([key, v]) => [`${path}[${String(key)}]`, v]);
  if (value instanceof Set) return [...value].map((child, i) => [`${path}[${i}]`, child]);
  const pathOf = (key: string) => (Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`);
  return Object.keys(value).map((key) => [
    pathOf(key),
    Object.getOwnPropertyDescriptor(value, key)?.value,
  ]);
}

/** The bytes that `allow.races` names: all, or views, what contains them, and single elements. */
export function rangesOf(names: true | readonly string[], views: readonly View[]): Range[] {
  const whole = ({ buffer, byteOffset, byteLength, type }: View) => {
    // A bare buffer may grow.
    const length = /Array$|View$/.test(type) ? byteLength : Number.MAX_SAFE_INTEGER;
    return { buffer, from: byteOffset, to: byteOffset + length };
  };
  if (names === true) return views.map((view) => whole({ ...view, byteOffset: 0, type: '' }));
  return names.flatMap((given) => {
    const name = given.replace(/^state\./, '');
    const inside = views.filter((view) =>
      `${view.name}.`.replaceAll('[', '.[').startsWith(`${name.replaceAll('[', '.[')}.`),
    );
    if (inside.length > 0) return inside.map(whole);
    const [, path, index] = /^(.*)\[(\d+)]$/.exec(name) ?? [];
    const view = views.find((each) => each.name === path);
    if (!view) {
      const known = views.map((each) => each.name).join(', ');
      throw new UsageError(
        `Its export allow.races names ${given}, but the state has only: ${known}`,
      );
    }
    const from = view.byteOffset + Number(index) * elementSize(view);
    return { buffer: view.buffer, from, to: from + elementSize(view) };
  });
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
  // A `v1` schedule counts the calls of a container's lock, which a lease would replace.
  leasing.after = Infinity;
  resetDeaths(deaths);
  forgetHandles();
  forgetTasks();
  forgetDefaultHeap();
  forgetDuties();
  forgetExitHooks();
  forgetHolds();
  forgetStores();
  resetCurrent();
  resetSerials();
}
