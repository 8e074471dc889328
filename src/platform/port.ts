import { builtin } from './runtime.js';

/** A `MessagePort` or a `BroadcastChannel`, of any runtime. */
interface NativePort {
  postMessage(message: unknown, transfer?: readonly object[]): void;
  addEventListener(type: 'message', listener: (event: Event) => void): void;
  close(): void;
  start?(): void;
  unref?(): unknown;
}

/** One end of a private channel between a thread and its parent. It keeps no thread alive. */
export class Port {
  /** Whether {@link receive} works. In a browser, messages come through the event loop only. */
  readonly canReceive: boolean;
  #native: NativePort | undefined;
  #closed = false;
  readonly #waiting: ((message: unknown) => void)[] = [];

  constructor(native?: object, canReceive = builtin('node:worker_threads') !== undefined) {
    this.canReceive = canReceive;
    if (native) this.connect(native);
  }

  /** Supplies the runtime's port, if that comes later. Nothing can be posted until then. */
  connect(native: object): void {
    this.#native = native as NativePort;
    this.#native.unref?.();
    for (const listener of this.#waiting.splice(0)) this.listen(listener);
  }

  post(message: unknown, transfer?: readonly object[]): void {
    if (this.#closed) return;
    if (!this.#native) throw new Error('The thread is not ready for messages');
    this.#native.postMessage(message, transfer);
  }

  listen(listener: (message: unknown) => void): void {
    const native = this.#native;
    if (!native) {
      this.#waiting.push(listener);
      return;
    }
    native.addEventListener('message', (event) => listener((event as MessageEvent).data));
    native.start?.();
    native.unref?.();
  }

  /** Takes the next message, if one has arrived, without the help of the event loop. */
  receive(): { message: unknown } | undefined {
    if (!this.#native || !this.canReceive) return undefined;
    return builtin('node:worker_threads')?.receiveMessageOnPort(this.#native as never);
  }

  close(): void {
    this.#native?.close();
    this.#native = undefined;
    this.#closed = true;
  }
}
