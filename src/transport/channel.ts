/**
 * How a value travels between threads when shared memory cannot carry it. It is modelled in
 * `models/transport/`.
 *
 * A message can fail to arrive: a worker's stack is larger than the main thread's, so it can send a
 * value that is nested too deeply to be read. The runtime then says only that some message was lost.
 * So each value is followed by a trailer, which is too small to fail and repeats the value's header.
 * A trailer that arrives alone names what was lost.
 */
import { self } from '../core/self.js';
import type { Port } from '../platform/port.js';
import { packError, unpackError, type PackedError } from './errors.js';

/** A value, or the error that stands for it. */
export type Outcome =
  { readonly ok: true; readonly value: unknown } | { readonly ok: false; readonly error: unknown };

/** Gets each message's header, which is small and plain, with its value or with why that was lost. */
export type Receiver<Header> = (header: Header, outcome: Outcome) => void;

interface Trailer<Header> {
  readonly header: Header;
  readonly sender: number;
  /** Tells it from the sender's last few. */
  readonly serial: number;
}

export type Frame<Header = unknown> =
  | (Trailer<Header> & { readonly kind: 'value' | 'trailer'; readonly value?: unknown })
  | { readonly kind: 'error'; header: Header; error: PackedError };

export class Channel<In, Out> {
  readonly port: Port;
  /** The senders whose value has arrived, and whose trailer has not. A broadcast has many. */
  readonly #untrailed = new Set<number>();
  /** Why values have failed whose trailers have not arrived. */
  readonly #causes: unknown[] = [];
  /**
   * By sender, a trailer that has overtaken its value or the value's failure. Only Deno does that,
   * when {@link drain} runs while its event loop has a message in hand.
   */
  readonly #early = new Map<number, Trailer<In>>();
  #lastSerial = 0;

  constructor(port: Port) {
    this.port = port;
  }

  /** Throws, and sends nothing, if `value` cannot be cloned. */
  send(header: Out, value?: unknown, transfer?: readonly object[]): void {
    const trailer = {
      header,
      sender: self.id,
      serial: (this.#lastSerial = (this.#lastSerial + 1) | 0),
    };
    this.port.post({ kind: 'value', ...trailer, value } satisfies Frame, transfer); // step: SendValue
    this.port.post({ kind: 'trailer', ...trailer } satisfies Frame); // step: SendTrailer
  }

  /** Passes on what another channel has delivered. If that fails, the receiver is told why. */
  forward(header: Out, outcome: Outcome, transfer?: readonly object[]): void {
    try {
      if (!outcome.ok) throw outcome.error;
      this.send(header, outcome.value, transfer);
    } catch (error) {
      this.port.post({ kind: 'error', header, error: packError(error) } satisfies Frame); // step: SendError
    }
  }

  listen(receiver: Receiver<In>): void {
    this.port.listen({
      message: (frame) => this.#hear(frame as Frame<In>, receiver),
      error: (cause) =>
        this.#hearFailure(cause ?? new Error('The message could not be read'), receiver),
    });
  }

  /** Delivers what has arrived, for a thread that cannot wait for its event loop. */
  drain(): void {
    while (this.port.receive());
  }

  #hear(frame: Frame<In>, receiver: Receiver<In>): void {
    if (frame.kind === 'error') {
      receiver(frame.header, { ok: false, error: unpackError(frame.error) });
    } else if (frame.kind === 'value') {
      if (this.#early.get(frame.sender)?.serial === frame.serial) this.#early.delete(frame.sender);
      else this.#untrailed.add(frame.sender);
      receiver(frame.header, { ok: true, value: frame.value });
    } else if (!this.#untrailed.delete(frame.sender)) {
      if (this.#causes.length === 0) this.#early.set(frame.sender, frame);
      else receiver(frame.header, { ok: false, error: this.#causes.shift() });
    }
  }

  #hearFailure(error: unknown, receiver: Receiver<In>): void {
    const early = this.#early.values().next().value;
    if (early && this.#early.delete(early.sender)) receiver(early.header, { ok: false, error });
    else this.#causes.push(error);
  }
}
