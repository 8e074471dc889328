import { UsageError } from '../../core/errors.js';
import { invalidType } from '../../core/validate.js';
import { builtin } from '../../platform/runtime.js';
import { virtual } from '../../platform/virtual.js';
import type { NativeChild, WorkerOptions } from '../../platform/worker-types.js';
import { bootstrapUrl, startModule, startWith } from '../../platform/workers.js';
import { checkNotLoading, type WorkerLike } from './entry.js';
import { freeRow, recordId } from '../protocols/thread-descendants.js';
import type { Start } from '../protocols/thread-control-block.js';

/** Makes the worker and hands it `start`, or throws and leaves no worker. */
export function startWorker(
  source: URL | (() => WorkerLike),
  start: Start,
  options: WorkerOptions,
): NativeChild {
  try {
    if (!Array.isArray(options.transfer))
      throw invalidType('transfer', 'an array', options.transfer);
    if (source instanceof URL) checkNotLoading(source);
    const child =
      virtual.platform?.startWorker(source, start, options.transfer) ??
      (source instanceof URL
        ? fromModule(source, start, options)
        : fromFactory(source, start, options));
    recordId(start.registration, child.id);
    return child;
  } catch (cause) {
    freeRow(start.registration.row);
    if (!isCloneError(cause)) throw cause;
    throw new TypeError(`input cannot be sent to a thread: ${cause.message}`, { cause });
  }
}

function isCloneError(error: unknown): error is Error {
  const { name, code } = Object(error) as { name?: unknown; code?: unknown };
  return name === 'DataCloneError' || String(code).startsWith('ERR_MISSING_TRANSFERABLE');
}

function fromModule(url: URL, start: Start, options: WorkerOptions): NativeChild {
  const bootstrap = bootstrapUrl();
  if (bootstrap) return startModule(bootstrap, start, options);
  throw new UsageError(
    'latchwork is bundled here, so entry must be a factory whose module calls serve({ ... }): ' +
      "() => new Worker(new URL('./jobs.js', import.meta.url), { type: 'module' })",
  );
}

function fromFactory(factory: () => WorkerLike, start: Start, options: WorkerOptions): NativeChild {
  const { resourceLimits, transfer } = options;
  if (resourceLimits)
    throw new UsageError('With a factory, pass resourceLimits to its new Worker()');
  if (transfer.length > 0 && builtin('node:worker_threads')) {
    throw new UsageError("With a factory, pass transferables in its new Worker()'s workerData");
  }
  const made = startWith(factory, start, transfer);
  if ('other' in made) throw invalidType("The factory's result", 'a new Worker', made.other);
  return made;
}
