/**
 * A copy of a Node `Buffer` that views only a part of its memory, or else `undefined`. A small one
 * lies in a pool of many kilobytes, among other data that must not travel with it.
 */
export function trimmedBuffer(value: object): Uint8Array | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  const { Buffer } = globalThis as { Buffer?: { isBuffer(value: unknown): boolean } };
  if (!Buffer?.isBuffer(value)) return undefined;
  const { buffer, byteLength } = value;
  // Shared memory is sent to be shared, which a copy would not be.
  if (byteLength === buffer.byteLength || buffer[Symbol.toStringTag] !== 'ArrayBuffer') {
    return undefined;
  }
  return new Uint8Array(value as Uint8Array);
}
