/** Getting what was written to Node's streams and files out of the process. */
import type { Writable } from 'node:stream';
import { builtin } from './runtime.js';

/** Resolves once all that was written before has been handed to the system. */
export function flushStream(stream: Writable): Promise<void> {
  return new Promise((resolve, reject) => {
    // Ctrl+C ends a pipe's reader too, and the stream would throw that as an uncaught error.
    stream.once('error', reject);
    stream.write('', (error) => {
      if (error) {
        reject(error);
        return;
      }
      stream.off('error', reject);
      resolve();
    });
  });
}

/** Waits for an fsync. A pipe or a terminal has nothing to sync, and says so with an error. */
export async function synced(fsync: Promise<unknown>): Promise<void> {
  await fsync.catch((error: unknown) => {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EINVAL' && code !== 'ENOTSUP') throw error;
  });
}

/** Ends a stream and waits for it. A file's is synced first. Standard streams stay open. */
export async function finishStream(stream: Writable): Promise<void> {
  const [fs, streams, util] = [builtin('node:fs'), builtin('node:stream'), builtin('node:util')];
  if (!fs || !streams || !util) throw new TypeError("Node's streams need Node's modules");
  if (stream === process.stdout || stream === process.stderr) return flushStream(stream);
  const isFile = stream instanceof fs.WriteStream;
  if (isFile && stream.writable) {
    await flushStream(stream);
    await synced(util.promisify(fs.fsync)((stream as Writable & { fd?: number }).fd as number));
  }
  const finished = streams.promises.finished(stream, { readable: false });
  if (stream.writable) stream.end();
  await finished;
  // Without `autoClose`, it would keep its file handle from ever closing.
  if (isFile) stream.destroy();
}
