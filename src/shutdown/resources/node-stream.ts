/** Ending Node's streams so that all that is in a chain of pipes reaches its far end. */
import type { Readable, Writable } from 'node:stream';
import { flushStream, syncBeforeFinish } from '../../platform/flush.js';
import { builtin } from '../../platform/runtime.js';
import type { Hooks, StepContext } from '../steps.js';
import { hasMethods } from './inspect.js';
import { gracePeriod, poll } from './poll.js';

/** The outputs of a stream that is not a transform, but whose input comes out elsewhere. */
const linkedOutputs = new WeakMap<Writable, Readable[]>();

export function linkOutputs(input: Writable, outputs: Readable[]): void {
  linkedOutputs.set(input, outputs);
}

function isTransform(stream: Writable): stream is Writable & Readable {
  return hasMethods(stream, '_transform');
}

/** Where that which is written to `stream` comes out. What a socket reads is not what it wrote. */
function outputsOf(stream: Writable): Readable[] {
  return linkedOutputs.get(stream) ?? (isTransform(stream) ? [stream] : []);
}

/** Node has no public way to list a stream's pipes. */
function destinationsOf(source: Readable): Writable[] {
  const { _readableState } = source as { _readableState?: { pipes?: Writable | Writable[] } };
  return [_readableState?.pipes ?? []].flat();
}

/** All streams that the data of `sources` flows into, each after one that feeds it. */
function downstreamOf(sources: Readable[]): Writable[] {
  const found = new Set(sources.flatMap(destinationsOf));
  for (const stream of found) {
    for (const next of outputsOf(stream).flatMap(destinationsOf)) found.add(next);
  }
  return [...found];
}

/** Each pipe into a stream listens for its own removal. */
function isPipedInto(stream: Writable): boolean {
  return stream.listenerCount('unpipe') > 0;
}

/** Also true of the listeners that `pipeline` has on a stream which an iterable feeds. */
export function seemsFed(stream: Writable): boolean {
  if (!stream.writable || isStandard(stream)) return false;
  const isAwaited = stream.listenerCount('drain') > 0 && stream.listenerCount('finish') > 0;
  return isAwaited || isPipedInto(stream);
}

function isStandard(stream: Writable): boolean {
  return stream === process.stdout || stream === process.stderr;
}

function finished(stream: Readable | Writable, side: 'readable' | 'writable'): Promise<void> {
  const streams = builtin('node:stream');
  if (!streams) throw new TypeError("Node's streams need Node's modules");
  const sides = { readable: side === 'readable', writable: side === 'writable' };
  return streams.promises.finished(stream, sides);
}

/** Streams that nothing feeds go first, and of the rest those with the longest chain behind them. */
export function rankOf(stream: Writable): number {
  return seemsFed(stream) ? 1 + 1 / (1 + downstreamOf(outputsOf(stream)).length) : 0;
}

async function readToEnd(outputs: Readable[]): Promise<void> {
  for (const output of outputs) {
    if (output.readableFlowing !== null) await finished(output, 'readable');
  }
}

/** Calls `end`, and waits until what `sources` gave out has been written at the end of each pipe. */
async function flowOut<T>(sources: Readable[], signal: AbortSignal, end: () => Promise<T>) {
  // Listed first, as a pipe is removed when its source ends.
  const chain = downstreamOf(sources);
  let onError: (error: unknown) => void;
  const failed = new Promise<never>((_, reject) => (onError = reject));
  for (const stream of chain) stream.on('error', (error) => onError(error));
  const flow = async () => {
    const result = await end();
    for (const stream of chain) {
      if (stream.writable) {
        // It was piped with `end: false`.
        await poll(() => stream.writableLength === 0, signal);
      } else {
        await finished(stream, 'writable');
        await readToEnd(outputsOf(stream));
      }
    }
    return result;
  };
  return Promise.race([failed, flow()]);
}

/** Ends a stream once nothing feeds it, and waits for its data. Standard streams stay open. */
export async function finishStream(stream: Writable, context: StepContext): Promise<void> {
  if (isStandard(stream)) return flushStream(stream);
  const wasCut = await flowOut(outputsOf(stream), context.signal, async () => {
    const written = finished(stream, 'writable');
    const unfed = poll(() => !seemsFed(stream), context.signal, gracePeriod(context));
    await Promise.race([written, unfed]);
    const isCut = stream.writable && isPipedInto(stream);
    if (stream.writable) stream.end();
    await written;
    await readToEnd(outputsOf(stream));
    return isCut;
  });
  if (wasCut)
    throw new Error('It was ended with a stream still piped into it: manage that one too');
}

export function writableHooks(stream: Writable): Hooks {
  const isFile = syncBeforeFinish(stream);
  return {
    async streams(context) {
      await finishStream(stream, context);
      // Without `autoClose`, it would keep its file handle from ever closing.
      if (isFile) stream.destroy();
    },
    rank: () => rankOf(stream),
  };
}

/** A source that is piped somewhere may run to its end. If it does not, its pipes are ended. */
export function readableHooks(source: Readable): Hooks {
  return {
    async streams(context) {
      if (destinationsOf(source).length === 0) return;
      const hasEnded = () => source.readableEnded || source.destroyed;
      const wasCut = await flowOut([source], context.signal, async () => {
        if (await poll(hasEnded, context.signal, gracePeriod(context))) {
          await readToEnd([source]);
          return false;
        }
        for (const stream of destinationsOf(source)) {
          source.unpipe(stream);
          if (!isStandard(stream)) stream.end();
        }
        return true;
      });
      if (wasCut) throw new Error('It was still being piped, and was cut off before its end');
    },
    close: () => void source.destroy(),
  };
}
