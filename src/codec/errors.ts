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

/** For what `structuredClone` refuses as well. */
export function notCloneable(what: string): TypeError {
  return new TypeError(`${what} cannot be cloned, and so cannot cross threads`);
}
