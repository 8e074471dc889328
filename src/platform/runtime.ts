/** What differs between runtimes and is needed by every component. */

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:buffer': typeof import('node:buffer');
  'node:diagnostics_channel': typeof import('node:diagnostics_channel');
  'node:fs': typeof import('node:fs');
  'node:module': typeof import('node:module');
  'node:net': typeof import('node:net');
  'node:os': typeof import('node:os');
  'node:stream': typeof import('node:stream');
  'node:url': typeof import('node:url');
  'node:util': typeof import('node:util');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
  'node:worker_threads': typeof import('node:worker_threads');
}

/**
 * One of Node's modules, or `undefined` in a browser. It is looked up at run time, as a static
 * import would break a browser build.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const host = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return host.process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

/** Thread ids are 1 to this, so that a lock's word holds one with room for flags. */
export const MAX_THREAD_ID = 2 ** 28 - 1;

/** An id that no other thread has. Browsers number no threads, so there it is random. */
export function nativeThreadId(): number {
  const threads = builtin('node:worker_threads');
  // Deno gives each of its web workers the main thread's number.
  const isUnnumbered = threads?.threadId === 0 && 'WorkerGlobalScope' in globalThis;
  if (threads && !isUnnumbered) return threads.threadId + 1;
  return (crypto.getRandomValues(new Uint32Array(1))[0] % MAX_THREAD_ID) + 1;
}

/**
 * Whether this thread may block. A browser's main thread may not. Asking the scope, not trying
 * `Atomics.wait`, keeps the probe out of explored schedules.
 */
export const CAN_BLOCK =
  !!builtin('node:worker_threads') ||
  !('document' in globalThis || 'WorkletGlobalScope' in globalThis);

/** Throws `error` where nothing can catch it, as an event listener's exception is. */
export function reportUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}

/** Calls `listener` when this thread exits. Browsers have no such event. */
export function onNativeExit(listener: () => void): void {
  if (builtin('node:os')) process.on('exit', listener);
}
