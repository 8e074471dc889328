/** The inputs of `pool.map`, whatever their kind, as one iterator that can be closed at any time. */
import { invalidType } from '../../core/validate.js';

export interface Source {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  close(): unknown;
}

type Inputs = Partial<
  Iterable<unknown> &
    AsyncIterable<unknown> &
    ReadableStream &
    Record<'pipe' | 'destroy', () => void>
>;

/** A stream is closed by its own call, as its iterator's `return` would wait for a pending read. */
export function openSource(given: unknown): Source {
  const inputs = Object(given) as Inputs;
  if (typeof inputs.getReader === 'function') {
    const reader = inputs.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  const open = inputs[Symbol.asyncIterator] ?? inputs[Symbol.iterator];
  if (typeof open !== 'function') {
    throw invalidType('inputs', 'an iterable, an async iterable or a stream', given);
  }
  const iterator = (open as () => Iterator<unknown> | AsyncIterator<unknown>).call(inputs);
  const isNodeStream = typeof inputs.pipe === 'function' && typeof inputs.destroy === 'function';
  return {
    next: () => iterator.next(),
    close: () => (isNodeStream ? inputs.destroy?.() : iterator.return?.()),
  };
}
