/**
 * Whether `value` is a Node `Buffer` that views only a part of its memory. A small one lies in a
 * pool of many kilobytes, among other data that must not travel with it.
 */
export function isPartialBuffer(value: object): value is Uint8Array {
  if (!ArrayBuffer.isView(value)) return false;
  const { Buffer } = globalThis as { Buffer?: { isBuffer(value: unknown): boolean } };
  if (!Buffer?.isBuffer(value)) return false;
  const { buffer, byteLength } = value;
  // Shared memory is sent to be shared, which a copy would not be.
  return byteLength < buffer.byteLength && buffer[Symbol.toStringTag] === 'ArrayBuffer';
}

/** A copy of such a buffer's own bytes. Nothing, for any other value. */
export const trimmedBuffer = (value: object): Uint8Array | undefined =>
  isPartialBuffer(value) ? new Uint8Array(value) : undefined;
