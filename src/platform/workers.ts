/** Chooses how to start a worker, and how to be one, on this runtime. */
import { factoryNodeHost, nodeHost } from './node-host.js';
import { startBootstrap, startFactory, type Boot } from './node-parent.js';
import { builtin } from './runtime.js';
import { isMainThread } from './system-thread.js';
import {
  adoptWebWorker,
  isWebWorker,
  isWebWorkerScope,
  listeningFirst,
  webHost,
} from './web-worker.js';
import type { Host, NativeChild, WorkerOptions } from './worker-types.js';

/** A URL, or a path that is taken from the working directory, or from the page in a browser. */
export function resolveModule(entry: string): URL {
  const url = builtin('node:url');
  if (!url) return new URL(entry, location.href);
  // Two letters at least, as `C:` begins a path.
  return /^[a-z][a-z\d+.-]+:/i.test(entry) ? new URL(entry) : url.pathToFileURL(entry);
}

/** The module that a worker starts with, or `undefined` if a bundler has left it behind. */
export function bootstrapUrl(): URL | undefined {
  // Not in the literal form that bundlers look for: the thread and its entry would then have a copy
  // of latchwork each.
  const here = import.meta.url as string | undefined;
  if (!here?.replace(/[?#].*/, '').endsWith('/latchwork.library.js')) return undefined;
  return new URL('./bootstrap.js', here);
}

export function startModule(bootstrap: URL, start: unknown, options: WorkerOptions): NativeChild {
  const threads = builtin('node:worker_threads');
  if (threads) return startBootstrap(threads, bootstrap, start, options);
  const { name, transfer } = options;
  return adoptWebWorker(new Worker(bootstrap, { type: 'module', name }), start, transfer);
}

/** Calls `factory`. If that makes no live worker, what it returned comes back as `other`. */
export function startWith(
  factory: () => unknown,
  start: unknown,
  transfer: readonly object[],
): NativeChild | { other: unknown } {
  const threads = builtin('node:worker_threads');
  const make = () => listeningFirst(factory);
  const made = threads ? startFactory(threads, make, start) : { other: make() };
  return 'other' in made && isWebWorker(made.other)
    ? adoptWebWorker(made.other, start, transfer)
    : made;
}

/** For the bootstrap. */
export function moduleHost(): Host | Promise<Host> {
  const threads = builtin('node:worker_threads');
  return threads ? nodeHost(threads, threads.workerData as Boot) : webHost();
}

/** For `serve`. There is none if no factory can have made this thread. */
export function factoryHost(): Host | Promise<Host> | undefined {
  const threads = builtin('node:worker_threads');
  if (isMainThread()) return undefined;
  return (threads && factoryNodeHost(threads)) ?? (isWebWorkerScope() ? webHost() : undefined);
}
