/** Closing web streams, which only the holder of their lock can do. */
import type { Hooks, StepContext } from '../steps.js';
import { gracePeriod, poll } from './poll.js';

interface Locks {
  getWriter: WritableStreamDefaultWriter;
  getReader: ReadableStreamDefaultReader;
}

/** Has `stream[method]` remember the lock that it gave out. A pipe does not go through it. */
function rememberLock<Method extends keyof Locks>(stream: object, method: Method) {
  const original = Reflect.get(stream, method) as (...args: unknown[]) => Locks[Method];
  let held: Locks[Method] | undefined;
  const value = (...args: unknown[]) => {
    const lock = original.apply(stream, args);
    const release = lock.releaseLock.bind(lock);
    lock.releaseLock = () => {
      if (held === lock) held = undefined;
      release();
    };
    return (held = lock);
  };
  Reflect.defineProperty(stream, method, { value, configurable: true, writable: true });
  return () => held;
}

/** `close` rejects if the stream is closing already, and `closed` then says how that ended. */
function closeWriter(writer: WritableStreamDefaultWriter): Promise<void> {
  return writer.close().catch(() => writer.closed);
}

export function writerHooks(writer: WritableStreamDefaultWriter): Hooks {
  return { streams: () => closeWriter(writer) };
}

/** Waits for a pipe into `writable` to end, closes it, and waits until `readable` has been read. */
export function webStreamHooks({ readable, writable }: Partial<ReadableWritablePair>): Hooks {
  const writer = writable && rememberLock(writable, 'getWriter');
  const reader = readable && rememberLock(readable, 'getReader');
  const isFed = () => writable?.locked === true && !writer?.();
  const close = async (stream: WritableStream, context: StepContext) => {
    if (!(await poll(() => !isFed(), context.signal, gracePeriod(context)))) {
      throw new Error('It is locked: manage its writer, or the stream that is piped into it');
    }
    const held = writer?.();
    const own = held ?? stream.getWriter();
    await closeWriter(own).finally(() => held ?? own.releaseLock());
  };
  return {
    async streams(context) {
      if (writable) await close(writable, context);
      else if (readable?.locked === false) await readable.cancel();
      await (reader?.()?.closed ?? poll(() => !readable?.locked, context.signal));
    },
    rank: () => (!isFed() ? 0 : readable ? 1.5 : 2),
  };
}
