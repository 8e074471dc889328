/** Runs the loops of `loops.wat`, on a memory of their own into which the message is copied. */

/** The build puts the assembled module here, in base64. */
declare const LOOPS_WASM: string;

export type Loop = 'sip' | 'spooky' | 'wy';

type Exports = Record<Loop, (at: number, end: number) => void> & { memory: WebAssembly.Memory };

interface Loops {
  readonly exports: Exports;
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

/** Below this, the copies in and out cost more than the faster loop saves. */
export const MIN_WASM_BYTES = 384;
/** Whole blocks of every algorithm, few enough to stay in the processor's first cache. */
export const WASM_CHUNK = 96 * 170;
/** The address of the message. The state comes before it. */
const MESSAGE = 128;

/** `null` if this thread cannot have them. */
let loops: Loops | null | undefined;

function compile(): Loops | null {
  const binary = Uint8Array.from(atob(LOOPS_WASM), (character) => character.charCodeAt(0));
  try {
    const exports = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as Exports;
    const { buffer } = exports.memory;
    return { exports, bytes: new Uint8Array(buffer), view: new DataView(buffer) };
  } catch {
    // There is no WebAssembly, a content security policy forbids it, or address space has run out.
    return null;
  }
}

/** Mixes the whole blocks in `bytes[from, to)` into `state`, or returns false and does nothing. */
export function absorbInWasm(
  loop: Loop,
  state: Int32Array,
  bytes: Uint8Array,
  from: number,
  to: number,
): boolean {
  if (to - from < MIN_WASM_BYTES) return false;
  if (loops === undefined) loops = compile();
  if (!loops) return false;
  const { view } = loops;
  const run = loops.exports[loop];
  // V8 copies shared memory byte by byte unless both sides are aligned alike.
  const start = MESSAGE + ((bytes.byteOffset + from) & 7);
  for (let i = 0; i < state.length; i++) view.setInt32(4 * i, state[i], true);
  for (let at = from; at < to; at += WASM_CHUNK) {
    const end = Math.min(at + WASM_CHUNK, to);
    loops.bytes.set(bytes.subarray(at, end), start);
    run(start, start + end - at);
  }
  for (let i = 0; i < state.length; i++) state[i] = view.getInt32(4 * i, true);
  return true;
}
