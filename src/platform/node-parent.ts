/** Starts workers through `node:worker_threads`, on Node, Bun and Deno. */
import type { MessagePort, Worker } from 'node:worker_threads';
import { Port } from './port.js';
import { isLinuxThreadGone, isNode, linuxThreadIds } from './system-thread.js';
import type { NativeChild, Ports, WorkerOptions } from './worker-types.js';

export type Threads = typeof import('node:worker_threads');

/** The `workerData` of the bootstrap. */
export interface Boot {
  readonly start: unknown;
  readonly ports: [control: MessagePort, port: MessagePort];
}

/**
 * What `serve` finds in the environment data of a factory's worker, whose own port and `workerData`
 * are its maker's.
 */
export interface Ticket {
  readonly start: unknown;
  /**
   * A `BroadcastChannel` for reports, as ports cannot travel in environment data, and a parent that
   * blocks at once hears of none. Only Node can read one while it is blocked.
   */
  readonly channel: string | undefined;
  /** The id of the thread that the ticket is for, once that is known, or {@link NOBODY}. */
  readonly holder: Int32Array;
}

export const TICKET = 'latchwork:ticket';
export const NOBODY = -1;

/** The key of the one message in which a factory's worker sends its parent the real ports. */
export const PORTS_KEY = 'latchwork:ports';

export type SentPorts = Partial<Record<keyof Ports, MessagePort>>;

/** Takes that message before the worker's listeners can see it. */
function interceptPorts(worker: Worker, { control, port }: Ports): Promise<void> {
  const emit = worker.emit.bind(worker) as (event: unknown, ...args: unknown[]) => boolean;
  return new Promise((resolve) => {
    worker.emit = (event: unknown, ...args: unknown[]) => {
      const sent = (args[0] as Record<string, SentPorts> | null | undefined)?.[PORTS_KEY];
      if (event !== 'message' || !sent?.port) return emit(event, ...args);
      port.connect(sent.port);
      if (sent.control) control.connect(sent.control);
      resolve();
      return true;
    };
  });
}

export function startBootstrap(
  threads: Threads,
  bootstrap: URL,
  start: unknown,
  { name, resourceLimits, transfer }: WorkerOptions,
): NativeChild {
  const [control, port] = [new threads.MessageChannel(), new threads.MessageChannel()];
  const workerData: Boot = { start, ports: [control.port2, port.port2] };
  try {
    const transferList = [...workerData.ports, ...(transfer as MessagePort[])];
    const options = { workerData, transferList, name, resourceLimits };
    const worker = new threads.Worker(mainModule(bootstrap), options);
    const ports = { control: new Port(control.port1), port: new Port(port.port1) };
    return wrap(
      worker,
      ports,
      isNode() ? () => isClosed(control.port1, port.port1) : isLinuxThreadGone,
    );
  } catch (error) {
    control.port1.close();
    port.port1.close();
    throw error;
  }
}

/**
 * A worker inherits its parent's options, and `--input-type` forbids a file as the main module.
 * Passing `execArgv` without it would fail on every option that belongs to the whole process.
 * `--preserve-symlinks` spares the main module, which would then load latchwork by its real path: a
 * second copy beside the one that the entry imports.
 */
function mainModule(url: URL): URL {
  const options = [...process.execArgv, process.env.NODE_OPTIONS];
  const isAffected =
    options.some((option) => option && /--input[-_]type|--preserve[-_]symlinks/.test(option)) ||
    process.env.NODE_PRESERVE_SYMLINKS === '1';
  if (!isAffected) return url;
  return new URL(`data:text/javascript,import ${encodeURIComponent(JSON.stringify(url.href))}`);
}

/**
 * Node closes a worker's ports once it and its own workers have stopped, and the other end closes
 * when it reads that. No method reports this without the event loop, but a closed port is refused
 * for transfer before the message is read. The getter stops an open one from being sent.
 */
function isClosed(port: MessagePort, carrier: MessagePort): boolean {
  const message = {
    get read() {
      throw STOP;
    },
  };
  try {
    carrier.postMessage(message, [port]);
  } catch (error) {
    return (error as Error).name === 'DataCloneError';
  }
  return false;
}

const STOP = /* @__PURE__ */ new Error('The port is open');

/** Calls `factory`. A worker that is not of this module is returned as it is. */
export function startFactory(
  threads: Threads,
  factory: () => unknown,
  start: unknown,
): NativeChild | { other: unknown } {
  const holder = new Int32Array(new SharedArrayBuffer(4));
  const channel = isNode() ? `latchwork:${crypto.randomUUID()}` : undefined;
  const ticket: Ticket = { start, channel, holder };
  // Open before the worker exists: a channel keeps nothing for those who come later.
  const reports = channel === undefined ? undefined : new threads.BroadcastChannel(channel);
  const ports = { control: new Port(reports), port: new Port() };
  const before = new Set(linuxThreadIds());
  let id = NOBODY;
  threads.setEnvironmentData(TICKET, ticket);
  try {
    const worker = factory();
    if (!(worker instanceof threads.Worker) || worker.threadId < 0) return { other: worker };
    // A module that fails before `serve` reports nothing, but its thread is one of the new ones.
    const added = isNode() ? linuxThreadIds().filter((task) => !before.has(task)) : [];
    const child = wrap(worker, ports, (systemId) =>
      systemId === 0
        ? added.length > 0 && added.every(isLinuxThreadGone)
        : isLinuxThreadGone(systemId),
    );
    id = child.id;
    return { ...child, connected: interceptPorts(worker, ports) };
  } finally {
    threads.setEnvironmentData(TICKET, undefined);
    Atomics.store(holder, 0, id);
    Atomics.notify(holder, 0);
    if (id === NOBODY) ports.control.close();
  }
}

/** For how many milliseconds a worker that should have ended itself may keep the process alive. */
const LAST_CHANCE = 5000;

function wrap(worker: Worker, ports: Ports, isGone: NativeChild['isGone']): NativeChild {
  const letGo = () => {
    worker.unref();
    // On Deno, the open ports of a factory's worker hold the process in spite of `unref`.
    ports.control.close();
    ports.port.close();
  };
  return {
    ...ports,
    id: worker.threadId + 1,
    startsAlone: true,
    isGone,
    onExit(listener) {
      let failure = {};
      worker.on('error', (error) => (failure = { error }));
      worker.on('exit', (code) => listener({ ...failure, code }));
    },
    terminate(willEndItself) {
      // On Deno, a worker that calls `exit` after its `terminate` spins for ever.
      if (willEndItself) setTimeout(letGo, LAST_CHANCE).unref();
      else void worker.terminate();
    },
    keepAlive: (keep) => (keep ? worker.ref() : worker.unref()),
  };
}
