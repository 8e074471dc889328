/** Writing a value into the record of a job or a result. All of it runs under the lock. */
import { copyBytes } from '../../codec/writer.js';
import { OutOfMemoryError } from '../../core/errors.js';
import { Job, KIND, Kind, Status } from './layout.js';
import type { Store } from './store.js';

/** Room in every job for a small result, which then needs no record of its own. */
const MIN_BYTES = 40;

/** A value on its way: `size` bytes, or message number `size` of the thread `sender`. */
export interface Contents {
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly sender: number;
}

export const NO_CONTENTS: Contents = { bytes: new Uint8Array(0), size: 0, sender: 0 };

/** A job or a result that nothing points to yet. */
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

/** A record with the job's id and times. Without memory it is 0, if `contents` are a mere reason. */
export function tryCopy(store: Store, job: number, status: Status, contents: Contents): number {
  let copy;
  try {
    copy = newRecord(store, Kind.OTHER, contents);
  } catch (error) {
    if (error instanceof OutOfMemoryError && status > Status.THREW) return 0;
    throw error;
  }
  const { words } = store;
  words[copy + Job.RESULT_QUEUE] = words[job + Job.RESULT_QUEUE];
  words[copy + Job.ID] = words[job + Job.ID];
  words.copyWithin(copy + Job.TIMES, job + Job.TIMES, job + Job.BYTES);
  return copy;
}

/** Makes a result of a job, in its own record if the contents fit. */
export function toResult(store: Store, job: number, status: Status, contents: Contents): number {
  // Bytes are written without the log, so they may replace only an input that is used up.
  const isSpent = status !== Status.CANCELLED;
  const fits =
    contents.sender !== 0 || contents.size <= store.heap.sizeOf(job << 2) - 4 * Job.BYTES;
  let result = 0;
  if (isSpent && fits) {
    fill(store, job, contents);
  } else if (contents.size > 0 && (result = tryCopy(store, job, status, contents)) !== 0) {
    store.free(job);
  } else {
    store.set(job + Job.SENDER, 0);
    store.set(job + Job.SIZE, 0);
  }
  result ||= job;
  store.set(result + KIND, Kind.RESULT);
  store.words[result + Job.STATUS] = status;
  return result;
}
