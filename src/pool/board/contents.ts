/** Writing a value into a job's or a letter's record. All of it runs under the lock. */
import { copyBytes } from '../../codec/writer.js';
import { OutOfMemoryError } from '../../core/errors.js';
import { Job, KIND, Kind, Outcome } from './layout.js';
import type { Store } from './store.js';

/** Room in every job for a small result, which then needs no record of its own. */
const MIN_BYTES = 40;

/** A value on its way: `size` bytes, or parcel number `size` of the thread `sender`. */
export interface Contents {
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly sender: number;
}

/** A job or a letter that nothing points to yet. */
export function newRecord(store: Store, kind: number, contents: Contents): number {
  const bytes = contents.sender === 0 ? Math.max(contents.size, MIN_BYTES) : MIN_BYTES;
  const record = store.allocate(kind, Job.BYTES, bytes);
  fill(store, record, contents);
  return record;
}

function fill(store: Store, record: number, { bytes, size, sender }: Contents): void {
  const { i32, u8 } = store.heap;
  i32[record + Job.SENDER] = sender;
  i32[record + Job.SIZE] = size;
  if (sender === 0) copyBytes(bytes, 0, size, u8, (record + Job.BYTES) << 2);
}

/** Makes a letter of a job, in its own record if the contents fit. */
export function letterFor(
  store: Store,
  job: number,
  outcome: Outcome,
  contents: Contents | undefined,
): number {
  // Bytes are written without the log, so they may replace only an input that is used up.
  const isSpent = outcome !== Outcome.CANCELLED;
  const room = store.heap.sizeOf(job << 2) - 4 * Job.BYTES;
  let letter = job;
  if (contents && isSpent && (contents.sender !== 0 || contents.size <= room)) {
    fill(store, job, contents);
  } else if (contents && (letter = tryCopy(store, job, outcome, contents)) !== job) {
    store.free(job);
  } else {
    store.set(job + Job.SENDER, 0);
    store.set(job + Job.SIZE, 0);
  }
  store.set(letter + KIND, Kind.LETTER);
  store.words[letter + Job.OUTCOME] = outcome;
  return letter;
}

/** A letter with the job's ticket and times. Without memory, a mere reason is left out. */
function tryCopy(store: Store, job: number, outcome: Outcome, contents: Contents): number {
  let letter;
  try {
    letter = newRecord(store, Kind.LETTER, contents);
  } catch (error) {
    if (error instanceof OutOfMemoryError && outcome > Outcome.THREW) return job;
    throw error;
  }
  const { words } = store;
  words[letter + Job.TICKET] = words[job + Job.TICKET];
  words.copyWithin(letter + Job.TIMES, job + Job.TIMES, job + Job.BYTES);
  return letter;
}
