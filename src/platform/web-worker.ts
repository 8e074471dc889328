/**
 * Both ends of a web worker.
 *
 * Such a worker drops messages that arrive before it listens, so it speaks first. Its greeting holds
 * a port, and is the only message of ours on the channel that belongs to the user.
 */
import { RuntimePort } from './port.js';
import { builtin, MAX_THREAD_ID } from './runtime.js';
import { claimSystemId, isLinuxThreadGone, parkForEver, whenGone } from './system-thread.js';
import { nextTurn } from './timers.js';
import type { Exit, Host, NativeChild } from './worker-types.js';

const HELLO = 'latchwork:hello';

interface Hello {
  readonly systemId: number;
  readonly reply: MessagePort;
}

const hellos = new WeakMap<Worker, Promise<Hello>>();

/** Takes the worker's greeting, and hides it from the listeners that are added later. */
function helloOf(worker: Worker): Promise<Hello> {
  const hello =
    hellos.get(worker) ??
    new Promise<Hello>((resolve) => {
      worker.addEventListener('message', function intercept(event) {
        const systemId = (event.data as Record<string, unknown> | null | undefined)?.[HELLO];
        if (typeof systemId !== 'number') return;
        event.stopImmediatePropagation();
        worker.removeEventListener('message', intercept);
        resolve({ systemId, reply: event.ports[0] });
      });
    });
  hellos.set(worker, hello);
  return hello;
}

/**
 * Calls `factory` so that our listener comes before any that it adds. On a worker, Chromium calls
 * listeners in the order in which they were added, even capturing ones.
 */
export function listeningFirst(factory: () => unknown): unknown {
  if (typeof Worker !== 'function') return factory();
  const original = Worker;
  const construct = (...args: Parameters<typeof Reflect.construct>) => {
    const worker = Reflect.construct(...args) as Worker;
    void helloOf(worker);
    return worker;
  };
  Reflect.set(globalThis, 'Worker', new Proxy(original, { construct }));
  try {
    return factory();
  } finally {
    Reflect.set(globalThis, 'Worker', original);
  }
}

export function isWebWorker(value: unknown): value is Worker {
  return typeof Worker === 'function' && value instanceof Worker;
}

export function adoptWebWorker(
  worker: Worker,
  start: unknown,
  transfer: readonly object[],
): NativeChild {
  // The parent picks the id, as it needs it at once.
  const id = (crypto.getRandomValues(new Uint32Array(1))[0] % MAX_THREAD_ID) + 1;
  const { port1, port2 } = new MessageChannel();
  try {
    // Cloned now. It waits in the port, and travels with it.
    port1.postMessage(start, transfer as Transferable[]);
  } catch (error) {
    worker.terminate();
    throw error;
  }
  let state: 'silent' | 'greeted' | 'terminated' = 'silent';
  let ownId = 0;
  let failure: Exit = {};
  let listener: (exit: Exit) => void = () => undefined;
  const reportExit = () => whenGone(ownId, () => listener(failure));
  const terminate = () => {
    state = 'terminated';
    worker.terminate();
    queueMicrotask(reportExit);
  };
  void helloOf(worker).then(({ systemId, reply }) => {
    if (state !== 'silent') return;
    [state, ownId] = ['greeted', systemId];
    reply.postMessage(id, [port2]);
    // A browser has no exit event, so this is how a worker that calls `close()` is noticed.
    if (!builtin('node:os') && systemId !== 0) reportExit();
  });
  worker.addEventListener('close', reportExit);
  worker.addEventListener('error', (event: Partial<ErrorEvent>) => {
    event.preventDefault?.();
    // A browser's worker lives on after an error, and reports it itself once it has greeted us.
    if (state !== 'silent' && !builtin('node:os')) return;
    failure = { error: new Error(event.message ?? "The worker's script could not be loaded") };
    if (state === 'silent') terminate();
  });
  const port = new RuntimePort(port1);
  return {
    id,
    port,
    startsAlone: false,
    pollExit: (systemId) => (isLinuxThreadGone(systemId) ? {} : undefined),
    onExit: (callback) => (listener = callback),
    terminate,
    keepAlive: (keep) => (worker as Partial<NodeJS.RefCounted>)[keep ? 'ref' : 'unref']?.(),
    close: () => port.close(),
  };
}

export function isWebWorkerScope(): boolean {
  return 'postMessage' in globalThis && !('document' in globalThis);
}

export async function webHost(): Promise<Host> {
  const systemId = await claimSystemId();
  const { port1, port2 } = new MessageChannel();
  postMessage({ [HELLO]: systemId }, { transfer: [port2] });
  const { data: id, ports } = await new Promise<MessageEvent<number>>((resolve) => {
    port1.onmessage = resolve;
  });
  port1.close();
  const port = new RuntimePort(ports[0]);
  const start = await new Promise((resolve) => {
    // With no start there is no way to report. The parent sees the thread end before it began.
    port.listen({ message: resolve, error: () => close() });
  });
  return {
    id,
    systemId,
    port,
    start,
    onCrash(listener) {
      // A turn later, so that the user's own listeners can declare the error handled.
      const crash = (event: Event, error: unknown) => {
        nextTurn(() => event.defaultPrevented || listener({ error }));
      };
      addEventListener('error', (event) => crash(event, event.error ?? new Error(event.message)));
      addEventListener('unhandledrejection', (event) => crash(event, event.reason));
    },
    exit(_code, idle, last) {
      last();
      if ('close' in globalThis) close();
      // `close` lets the present task run on.
      if (!idle) parkForEver();
    },
  };
}
