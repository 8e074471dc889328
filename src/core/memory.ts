import { OutOfMemoryError, UsageError } from './errors.js';

/** Shared 32-bit words: what `Atomics.wait` can sleep on. */
export type Words = Int32Array<SharedArrayBuffer>;

/** Zeroed shared memory, which can grow to `maxByteLength` if that is given. */
export function sharedBuffer(byteLength: number, maxByteLength?: number): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw new UsageError(
      'SharedArrayBuffer needs a cross-origin isolated page. Serve it with ' +
        "'Cross-Origin-Opener-Policy: same-origin' and 'Cross-Origin-Embedder-Policy: require-corp'",
    );
  }
  try {
    return new SharedArrayBuffer(byteLength, { maxByteLength } as { maxByteLength: number });
  } catch (cause) {
    const size = maxByteLength ?? byteLength;
    throw new OutOfMemoryError(`Cannot reserve ${size} bytes of shared memory`, { cause });
  }
}

export function sharedWords(count: number): Words {
  return new Int32Array(sharedBuffer(count * 4));
}

/** Makes `buffer` at least `byteLength` long. Threads may race to do so. */
export function growTo(buffer: SharedArrayBuffer, byteLength: number): void {
  try {
    if (buffer.byteLength < byteLength) buffer.grow(byteLength);
  } catch (cause) {
    // `grow` throws if another thread has just grown the buffer further.
    if (buffer.byteLength >= byteLength) return;
    throw new OutOfMemoryError(`Cannot grow shared memory to ${byteLength} bytes`, { cause });
  }
}
