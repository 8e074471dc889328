/**
 * Both ends of a web worker.
 *
 * Such a worker drops messages that arrive before it listens, so it speaks first, and its parent
 * answers with the private ports. Each end takes that one message before the user's listeners run.
 */
import { Port } from './port.js';
import { MAX_THREAD_ID } from './runtime.js';
import {
  claimSystemId,
  isLinuxThreadGone,
  nextTurn,
  parkForEver,
  whenGone,
} from './system-thread.js';
import type { Exit, Host, NativeChild } from './worker-types.js';

const HELLO = 'latchwork:hello';

/** Hands over the number in the first greeting, and hides that message from other listeners. */
function onHello(target: EventTarget, listener: (value: number, event: MessageEvent) => void) {
  const intercept = (event: Event) => {
    const message = event as MessageEvent<Record<string, unknown> | null | undefined>;
    const value = message.data?.[HELLO];
    if (typeof value !== 'number') return;
    event.stopImmediatePropagation();
    target.removeEventListener('message', intercept, { capture: true });
    listener(value, message);
  };
  target.addEventListener('message', intercept, { capture: true });
}

export function isWebWorker(value: unknown): value is Worker {
  return typeof Worker === 'function' && value instanceof Worker;
}

export function adoptWebWorker(worker: Worker, start: unknown): NativeChild {
  // The parent picks the id, as it needs it at once.
  const id = (crypto.getRandomValues(new Uint32Array(1))[0] % MAX_THREAD_ID) + 1;
  const [control, port] = [new MessageChannel(), new MessageChannel()];
  try {
    // Cloned now. It waits in the port, and travels with it.
    control.port1.postMessage(start);
  } catch (error) {
    worker.terminate();
    throw error;
  }
  let state: 'silent' | 'greeted' | 'terminated' = 'silent';
  let listener: (exit: Exit) => void = () => undefined;
  const terminate = (exit: Exit) => {
    state = 'terminated';
    worker.terminate();
    queueMicrotask(() => listener(exit));
  };
  onHello(worker, (systemId) => {
    if (state !== 'silent') return;
    state = 'greeted';
    worker.postMessage({ [HELLO]: id }, [control.port2, port.port2]);
    // A browser has no exit event, so this is how a worker that calls `close()` is noticed.
    if (!('process' in globalThis) && systemId !== 0) whenGone(systemId, () => listener({}));
  });
  worker.addEventListener('close', () => listener({}));
  worker.addEventListener('error', (event: Partial<ErrorEvent>) => {
    event.preventDefault?.();
    // Later errors are reported by the worker itself.
    if (state !== 'silent') return;
    terminate({ error: new Error(event.message ?? "The worker's script could not be loaded") });
  });
  return {
    id,
    control: new Port(control.port1),
    port: new Port(port.port1),
    startsAlone: false,
    isGone: isLinuxThreadGone,
    onExit: (callback) => (listener = callback),
    terminate: () => terminate({}),
    keepAlive: (keep) => (worker as Partial<NodeJS.RefCounted>)[keep ? 'ref' : 'unref']?.(),
  };
}

export function isWebWorkerScope(): boolean {
  return 'postMessage' in globalThis && !('document' in globalThis);
}

export async function webHost(): Promise<Host> {
  const answer = new Promise<[number, MessageEvent]>((resolve) => {
    onHello(globalThis, (id, event) => resolve([id, event]));
  });
  const systemId = await claimSystemId();
  postMessage({ [HELLO]: systemId });
  const [id, { ports }] = await answer;
  const [control, port] = ports.map((native) => new Port(native));
  return {
    id,
    systemId,
    control,
    port,
    start: await new Promise((resolve) => control.listen(resolve)),
    flush: () => undefined,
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
