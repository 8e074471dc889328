/**
 * Carries a Node worker's stdout and stderr to its parent.
 *
 * Node sends one write, and holds back the rest until the parent's event loop has answered and the
 * worker's has heard that. A thread that blocks would print nothing, and a kill would lose it all.
 * So here each write is sent at once, on a port that a blocked or exiting parent can read.
 */
import { internalMember } from './node-internals.js';
import type { Port } from './port.js';

/** After this much that the parent has not confirmed, `write` returns false. It still writes. */
const WINDOW = 2 ** 22;

export const STREAMS = ['stdout', 'stderr'] as const;
type Stream = (typeof STREAMS)[number];

// The shared words.
const NUM_SENT = 0;
/** For each stream, 1 if the maker of the worker reads it. It then takes Node's own route. */
const REDIRECTED = 1;

interface Chunk {
  readonly chunk: string | Uint8Array;
  /** @internal The published types must not need those of Node. */
  readonly encoding: BufferEncoding;
}

interface Output {
  readonly stream: Stream;
  readonly chunks: Chunk[];
  readonly wantsAnswer: boolean;
}

/** For the worker. */
export function sendOutput(port: Port, words: Int32Array): void {
  const answers = STREAMS.map((stream, i) => {
    const writable = process[stream];
    const [write, writev] = [writable.write.bind(writable), writable._writev?.bind(writable)];
    let unconfirmed = 0;
    /** Ends the write that went beyond the window. The stream sends no other until then. */
    let finishWrite: (() => void) | undefined;
    const resume = () => {
      const finish = finishWrite;
      finishWrite = undefined;
      finish?.();
    };
    const onAnswer = () => {
      unconfirmed = 0;
      resume();
      writable.emit('drain');
    };
    writable._writev = (writes: Chunk[], done) => {
      const chunks = writes.map(({ chunk, encoding }) => ({ chunk, encoding }));
      const hasAsked = unconfirmed > WINDOW;
      for (const { chunk } of chunks) unconfirmed += chunk.length;
      const wantsAnswer = !hasAsked && unconfirmed > WINDOW;
      if (words[REDIRECTED + i] === 1) {
        writev?.(chunks, () => wantsAnswer && onAnswer());
      } else {
        port.post({ stream, chunks, wantsAnswer } satisfies Output);
        Atomics.add(words, NUM_SENT, 1); // no step: it only bounds the parent's reading
      }
      if (unconfirmed > WINDOW) finishWrite = done;
      else done();
    };
    // A writer that does not wait for 'drain' may be one that never returns to its event loop.
    writable.write = (...args: unknown[]) => {
      resume();
      return write(...(args as [string])) && unconfirmed <= WINDOW;
    };
    // What a factory's worker wrote before `serve` waits for an answer too.
    const answerEarly = internalMember(writable, 'kStdioWantsMoreDataCallback');
    if (typeof answerEarly === 'function') answerEarly.call(writable);
    return onAnswer;
  });
  port.listen({ message: (stream) => answers[STREAMS.indexOf(stream as Stream)]() });
}

/** For the parent. */
export class OutputPrinter {
  readonly words = new Int32Array(new SharedArrayBuffer(4 * (REDIRECTED + STREAMS.length)));
  readonly #port: Port;
  #numPrinted = 0;

  constructor(port: Port) {
    this.#port = port;
    port.listen({ message: (output) => this.#print(output as Output) });
  }

  /** Call it before the worker reads {@link words}. */
  leaveToNode(stream: Stream): void {
    this.words[REDIRECTED + STREAMS.indexOf(stream)] = 1;
  }

  /** Prints what has been sent so far, and no more, as the worker may never stop. */
  flush(): void {
    const numSent = Atomics.load(this.words, NUM_SENT); // no step: it only bounds this loop
    while (((numSent - this.#numPrinted) | 0) > 0 && this.#port.receive());
  }

  #print({ stream, chunks, wantsAnswer }: Output): void {
    this.#numPrinted = (this.#numPrinted + 1) | 0;
    for (const { chunk, encoding } of chunks) process[stream].write(chunk, encoding);
    if (wantsAnswer) process[stream].write('', () => this.#port.post(stream));
  }
}
