/**
 * Carries a Node worker's stdout and stderr to its parent.
 *
 * Node sends one write, and holds back the rest until the parent's event loop has answered and the
 * worker's has heard that. A thread that blocks would print nothing, and a kill would lose it all.
 */
import type { Port } from './port.js';

/** How much a thread may send before it waits for its parent to catch up. */
const WINDOW = 2 ** 22;

const STREAMS = ['stdout', 'stderr'] as const;

interface Chunk {
  readonly chunk: string | Uint8Array;
  /** @internal The published types must not need those of Node. */
  readonly encoding: BufferEncoding;
}

export interface Output {
  readonly kind: 'output';
  readonly stream: (typeof STREAMS)[number];
  readonly chunks: Chunk[];
  readonly wantsAnswer: boolean;
}

/**
 * Sends each write at once. Returns a function that also sends what exceeded the window.
 *
 * @param control Lets a blocked parent print. Without it, the output takes Node's own route, which
 * the maker of the worker may have redirected.
 */
export function sendOutput(control: Port | undefined): () => void {
  let limit = WINDOW;
  const releases = STREAMS.map((stream) => {
    const writable = process[stream];
    const writeNatively = writable._writev?.bind(writable);
    let sent = 0;
    let resume: (() => void) | undefined;
    const release = () => {
      const done = resume;
      [sent, resume] = [0, undefined];
      done?.();
    };
    control?.listen((answer) => answer === stream && release());
    writable._writev = (writes: Chunk[], done) => {
      const chunks = writes.map(({ chunk, encoding }) => ({ chunk, encoding }));
      for (const { chunk } of chunks) sent += chunk.length;
      const wantsAnswer = sent > limit;
      if (control) control.post({ kind: 'output', stream, chunks, wantsAnswer } satisfies Output);
      else writeNatively?.(chunks, () => wantsAnswer && release());
      if (wantsAnswer) resume = done;
      else done();
    };
    return release;
  });
  return () => {
    limit = Infinity;
    for (const release of releases) release();
  };
}

export function printOutput({ stream, chunks, wantsAnswer }: Output, control: Port): void {
  for (const { chunk, encoding } of chunks) process[stream].write(chunk, encoding);
  if (wantsAnswer) process[stream].write('', () => control.post(stream));
}
