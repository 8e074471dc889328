import type { Wire } from './codec.js';
import { Writer } from './writer.js';

/** The value has no form as bytes, though `postMessage` may carry it. Users see a `TypeError`. */
export class NeedsMessageError extends TypeError {
  /** @param what The part of the value that is at fault, such as `A SharedArrayBuffer`. */
  constructor(what: string) {
    super(
      `${what} cannot be copied into shared memory. ` +
        "Send it as a thread's or a job's input, or with share() and postMessage()",
    );
  }
}

/** Set inside {@link tryEncode}, where one error serves for all: taking a stack costs more than a job. */
let expected: NeedsMessageError | undefined;
let blank: NeedsMessageError | undefined;

export const needsMessage = (what: string): TypeError => expected ?? new NeedsMessageError(what);

/** As `encode`, but gives nothing for a value that needs a message. */
export function tryEncode<T>(wire: Wire<T>, value: T): Writer | undefined {
  const out = Writer.take();
  expected = blank ??= new NeedsMessageError('A value with shared memory or a handle');
  try {
    wire.write(value, out);
    return out;
  } catch (error) {
    out.release();
    if (error instanceof NeedsMessageError) return undefined;
    throw error;
  } finally {
    expected = undefined;
  }
}

/** For what `structuredClone` refuses as well. */
export function notCloneable(what: string): TypeError {
  return new TypeError(`${what} cannot be cloned, and so cannot cross threads`);
}
