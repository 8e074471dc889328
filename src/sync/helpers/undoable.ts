import type { Park, Protocol } from '../../core/protocol.js';

/**
 * A wait that follows an arrival, and takes the arrival back if it fails.
 *
 * @param wait Makes the protocol. It is called again if the wait has to go on.
 * @param undo Returns false if it is too late for that. The wait then goes on to its end.
 */
export function undoable(wait: () => Protocol<void>, undo: () => boolean): Protocol<void> {
  const protocol = undoOnFailure(wait, undo);
  // A wait in a `Line` can fail before its turn, and a generator that has not started catches nothing.
  protocol.next();
  return protocol as Protocol<void>;
}

function* undoOnFailure(
  wait: () => Protocol<void>,
  undo: () => boolean,
): Generator<Park | undefined, void, void> {
  try {
    yield;
    yield* wait();
  } catch (error) {
    if (undo()) throw error;
    yield* wait();
  }
}
