/** The native methods of Node's `Buffer`. They take any `Uint8Array` as `this`, shared or not. */
import { builtin } from '../platform/runtime.js';

type Slice = (this: Uint8Array, start: number, end: number) => string;
type Write = (this: Uint8Array, text: string, at: number, room: number) => number;

/** `toString` and `write` call these, but would first need a `Buffer` to be made for each string. */
interface Native {
  readonly latin1Slice: Slice;
  readonly ucs2Slice: Slice;
  readonly latin1Write: Write;
  readonly ucs2Write: Write;
  readonly fill: (this: Uint8Array, source: Uint8Array, start: number, end: number) => unknown;
}

function findNative(): Native | undefined {
  // Deno's are loops in JavaScript, and slower than ours.
  if ('Deno' in globalThis) return undefined;
  const methods = builtin('node:buffer')?.Buffer.prototype as Partial<Native> | undefined;
  const { latin1Slice, ucs2Slice, latin1Write, ucs2Write } = methods ?? {};
  return latin1Slice && ucs2Slice && latin1Write && ucs2Write && (methods as Native);
}

/** Look a method up for each call: the explorer replaces them, to see what they touch. */
export const native: Native | undefined = /* @__PURE__ */ findNative();
