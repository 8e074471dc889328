import { UsageError } from '../core/errors.js';
import { invalidType } from '../core/validate.js';
import type { NativeChild, ResourceLimits } from '../platform/worker-types.js';
import { bootstrapUrl, startModule, startWith } from '../platform/workers.js';
import { checkNotLoading, type WorkerLike } from './entry.js';
import type { Start } from './link.js';

/** Makes the worker and hands it `start`, or throws and leaves no worker. */
export function startWorker(
  source: URL | (() => WorkerLike),
  limits: ResourceLimits | undefined,
  start: Start,
): NativeChild {
  try {
    if (source instanceof URL) return fromModule(source, limits, start);
    return fromFactory(source, limits, start);
  } catch (cause) {
    if (!isCloneError(cause)) throw cause;
    throw new TypeError(`input cannot be sent to a thread: ${cause.message}`, { cause });
  }
}

function isCloneError(error: unknown): error is Error {
  const { name, code } = Object(error) as { name?: unknown; code?: unknown };
  return name === 'DataCloneError' || String(code).startsWith('ERR_MISSING_TRANSFERABLE');
}

function fromModule(url: URL, limits: ResourceLimits | undefined, start: Start): NativeChild {
  checkNotLoading(url);
  const bootstrap = bootstrapUrl();
  if (bootstrap) return startModule(bootstrap, start, start.name, limits);
  throw new UsageError(
    'latchwork is bundled here, so entry must be a factory whose module calls serve({ ... }): ' +
      "() => new Worker(new URL('./jobs.js', import.meta.url), { type: 'module' })",
  );
}

function fromFactory(
  factory: () => WorkerLike,
  limits: ResourceLimits | undefined,
  start: Start,
): NativeChild {
  if (limits) throw new UsageError('With a factory, pass resourceLimits to its new Worker()');
  const made = startWith(factory, start);
  if ('other' in made) throw invalidType("The factory's result", 'a new Worker', made.other);
  return made;
}
