import { builtin } from './runtime.js';

export interface PortListener {
  message(data: unknown): void;
  /** A message has arrived that this thread cannot read, such as one that is nested too deeply. */
  error?(cause: unknown): void;
}

/** One end of a way for messages between threads. It keeps no thread alive. */
export interface Port {
  /** Whether {@link receive} works. In a browser, messages come through the event loop only. */
  readonly canReceive: boolean;
  /** False until a factory's worker has sent its parent the port. Nothing can be posted till then. */
  readonly isConnected: boolean;
  post(message: unknown, transfer?: readonly object[]): void;
  /** Sets the one listener. */
  listen(listener: PortListener): void;
  /** Gives the listener the next message without the event loop. False if none has arrived. */
  receive(): boolean;
  close(): void;
}

/** A `MessagePort` or a `BroadcastChannel`, of any runtime. */
interface NativePort {
  postMessage(message: unknown, transfer?: readonly object[]): void;
  addEventListener(type: string, listener: (event: { data: unknown }) => void): void;
  close(): void;
  start?(): void;
  unref?(): unknown;
}

export class RuntimePort implements Port {
  readonly canReceive: boolean;
  /** Tries to get the runtime's port without the event loop, and to {@link connect} it. */
  tryConnect: (() => void) | undefined;
  #native: NativePort | undefined;
  #listener: PortListener | undefined;
  #isClosed = false;

  constructor(native?: object, canReceive = builtin('node:worker_threads') !== undefined) {
    this.canReceive = canReceive;
    if (native) this.connect(native);
  }

  get isConnected(): boolean {
    this.tryConnect?.();
    return this.#native !== undefined;
  }

  /** Supplies the runtime's port, if that comes later. */
  connect(native: object): void {
    this.tryConnect = undefined;
    this.#native = native as NativePort;
    this.#native.unref?.();
    if (this.#isClosed) this.close();
    else if (this.#listener) this.#start();
  }

  post(message: unknown, transfer?: readonly object[]): void {
    if (this.#isClosed) return;
    if (!this.#native) throw new Error('The thread is not ready for messages');
    this.#native.postMessage(message, transfer);
  }

  listen(listener: PortListener): void {
    const isFirst = !this.#listener;
    this.#listener = listener;
    if (isFirst) this.#start();
  }

  #start(): void {
    const native = this.#native;
    native?.addEventListener('message', ({ data }) => this.#listener?.message(data));
    native?.addEventListener('messageerror', ({ data }) => this.#listener?.error?.(data));
    native?.start?.();
    native?.unref?.();
  }

  receive(): boolean {
    if (!this.canReceive || !this.isConnected) return false;
    let next;
    try {
      next = builtin('node:worker_threads')?.receiveMessageOnPort(this.#native as never);
    } catch (error) {
      this.#listener?.error?.(error);
      return true;
    }
    if (next) this.#listener?.message(next.message);
    return next !== undefined;
  }

  close(): void {
    this.#native?.close();
    this.#native = this.tryConnect = undefined;
    this.#isClosed = true;
  }
}
