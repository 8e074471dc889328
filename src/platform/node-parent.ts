/** Starts workers through `node:worker_threads`, on Node, Bun and Deno. */
import type { MessagePort, Worker } from 'node:worker_threads';
import { internalMember } from './node-internals.js';
import { OutputPrinter, STREAMS } from './output.js';
import { RuntimePort } from './port.js';
import { isLinuxThreadGone, isNode, linuxThreadIds } from './system-thread.js';
import { startBackgroundTimer } from './timers.js';
import type { NativeChild, WorkerOptions } from './worker-types.js';

export type Threads = typeof import('node:worker_threads');

/** A worker has one port for latchwork's messages, and one for what it prints. */
export type PortPair = [messages: MessagePort, output: MessagePort];

/** The `workerData` of the bootstrap. */
export interface Boot {
  readonly start: unknown;
  readonly outputWords: Int32Array;
  readonly ports: PortPair;
}

/**
 * What `serve` finds in the environment data of a factory's worker, whose own port and `workerData`
 * are its maker's. Ports cannot travel this way, so the worker makes them and sends them back.
 */
export interface FactoryBoot extends Omit<Boot, 'ports'> {
  /** The id of the thread that this is for, once that is known, or {@link NOBODY}. */
  readonly addressee: Int32Array;
}

export const BOOT_KEY = 'latchwork:boot';
export const NOBODY = -1;

/** The key of the one message in which a factory's worker sends its parent the ports. */
export const PORTS_KEY = 'latchwork:ports';

/** The parent's ends of a worker's ports. */
class Connection {
  readonly port = new RuntimePort();
  readonly #output = new RuntimePort();
  readonly printer = new OutputPrinter(this.#output);
  #pair: PortPair | undefined;

  connect(pair: PortPair): void {
    this.#pair = pair;
    this.port.connect(pair[0]);
    this.#output.connect(pair[1]);
  }

  /** Lets a blocked thread connect, by reading the worker's own port. */
  connectBy(attempt: () => void): void {
    this.port.tryConnect = this.#output.tryConnect = attempt;
  }

  /**
   * Node closes a worker's ports once it and its own workers have stopped, and the other end closes
   * when it reads that. No method reports this without the event loop, but a closed port is refused
   * for transfer before the message is read. The getter stops an open one from being sent.
   *
   * @returns Nothing if this cannot be told.
   */
  isClosed(): boolean | undefined {
    if (!this.#pair || !isNode()) return undefined;
    const message = {
      get read() {
        throw STILL_OPEN;
      },
    };
    try {
      this.#pair[1].postMessage(message, [this.#pair[0]]);
    } catch (error) {
      return (error as Error).name === 'DataCloneError';
    }
    return false;
  }

  close(): void {
    // A kill may have come between a write and its count.
    while (this.#output.receive());
    this.port.close();
    this.#output.close();
  }
}

const STILL_OPEN = /* @__PURE__ */ new Error('The port is open');

export function startBootstrap(
  threads: Threads,
  bootstrap: URL,
  start: unknown,
  { name, resourceLimits, transfer }: WorkerOptions,
): NativeChild {
  const connection = new Connection();
  const [messages, output] = [new threads.MessageChannel(), new threads.MessageChannel()];
  connection.connect([messages.port1, output.port1]);
  const ports: PortPair = [messages.port2, output.port2];
  const workerData: Boot = { start, outputWords: connection.printer.words, ports };
  try {
    const transferList = [...ports, ...(transfer as MessagePort[])];
    const options = { workerData, transferList, name, resourceLimits };
    return wrap(new threads.Worker(mainModule(bootstrap), options), connection, []);
  } catch (error) {
    connection.close();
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

/** Calls `factory`. A worker that is not of this module is returned as it is. */
export function startFactory(
  threads: Threads,
  factory: () => unknown,
  start: unknown,
): NativeChild | { other: unknown } {
  const connection = new Connection();
  const addressee = new Int32Array(new SharedArrayBuffer(4));
  const boot: FactoryBoot = { start, outputWords: connection.printer.words, addressee };
  const before = new Set(linuxThreadIds());
  const piped = new Set<unknown>();
  const notePipe = (source: unknown) => void piped.add(source);
  const streams = isNode() ? STREAMS : [];
  let id = NOBODY;
  threads.setEnvironmentData(BOOT_KEY, boot);
  for (const stream of streams) process[stream].on('pipe', notePipe);
  try {
    const worker = factory();
    if (!(worker instanceof threads.Worker) || worker.threadId < 0) return { other: worker };
    for (const stream of streams) {
      const isPrinted = piped.has(worker[stream]) && worker[stream].listenerCount('data') === 1;
      if (!isPrinted) connection.printer.leaveToNode(stream);
    }
    // A module that fails before `serve` sends no ports, but its thread is one of the new ones.
    const added = isNode() ? linuxThreadIds().filter((task) => !before.has(task)) : [];
    const child = wrap(worker, connection, added);
    id = child.id;
    return { ...child, connected: interceptPorts(threads, worker, connection) };
  } finally {
    for (const stream of streams) process[stream].off('pipe', notePipe);
    threads.setEnvironmentData(BOOT_KEY, undefined);
    Atomics.store(addressee, 0, id); // no step: a single write, before the thread has begun
    Atomics.notify(addressee, 0); // no step: as above
  }
}

/** Takes the message with the ports before the worker's listeners can see it. */
function interceptPorts(threads: Threads, worker: Worker, connection: Connection) {
  const emit = worker.emit.bind(worker) as (event: unknown, ...args: unknown[]) => boolean;
  let resolve: () => void;
  const connected = new Promise<void>((done) => (resolve = done));
  const take = (message: unknown) => {
    const ports = (message as Partial<Record<string, PortPair>> | null | undefined)?.[PORTS_KEY];
    if (!ports) return false;
    connection.connect(ports);
    resolve();
    return true;
  };
  worker.emit = (event: unknown, ...args: unknown[]) =>
    (event === 'message' && take(args[0])) || emit(event, ...args);

  const publicPort = isNode() ? internalMember(worker, 'kPublicPort') : undefined;
  if (!(publicPort instanceof threads.MessagePort)) return connected;
  // The maker's messages that are ahead of ours keep their order: microtasks precede the next one.
  const emitLater = (...args: [string, unknown]) =>
    void Promise.resolve().then(() => emit(...args));
  connection.connectBy(() => {
    for (;;) {
      try {
        const next = threads.receiveMessageOnPort(publicPort);
        if (!next || take(next.message)) return;
        emitLater('message', next.message);
      } catch (error) {
        emitLater('messageerror', error);
      }
    }
  });
  return connected;
}

/** For how many milliseconds a worker that should have ended itself may keep the process alive. */
const LAST_CHANCE = 5000;

/** @param candidates Linux threads of which the worker is one, for as long as it has not said which. */
function wrap(worker: Worker, connection: Connection, candidates: number[]): NativeChild {
  const terminate = worker.terminate.bind(worker);
  let wasTerminated = false;
  // The maker of a factory's worker may have kept it.
  worker.terminate = () => ((wasTerminated = true), terminate());
  const letGo = () => {
    worker.unref();
    // On Deno, the open ports of a factory's worker hold the process in spite of `unref`.
    connection.close();
  };
  const hasNoThread = (systemId: number) =>
    systemId === 0
      ? candidates.length > 0 && candidates.every(isLinuxThreadGone)
      : isLinuxThreadGone(systemId);
  return {
    id: worker.threadId + 1,
    port: connection.port,
    startsAlone: true,
    pollExit: (systemId) =>
      (connection.isClosed() ?? hasNoThread(systemId)) ? { wasTerminated } : undefined,
    onExit(listener) {
      let failure = {};
      worker.on('error', (error) => (failure = { error }));
      worker.on('exit', (code) => listener({ ...failure, code, wasTerminated }));
    },
    terminate(willEndItself) {
      // On Deno, a worker that calls `exit` after its `terminate` spins for ever.
      if (willEndItself) startBackgroundTimer(letGo, LAST_CHANCE);
      else void terminate();
    },
    keepAlive: (keep) => (keep ? worker.ref() : worker.unref()),
    flushOutput: () => connection.printer.flush(),
    close: () => connection.close(),
  };
}
