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

/** Makes a file's stream sync before it finishes, whoever ends it. False for any other stream. */
export function syncBeforeFinish(stream: Writable): boolean {
  const [fs, util] = [builtin('node:fs'), builtin('node:util')];
  if (!fs || !util || !(stream instanceof fs.WriteStream)) return false;
  if (stream === (process.stdout as Writable) || stream === (process.stderr as Writable))
    return false;
  const file = stream as Partial<Pick<Writable, '_final'>> & { fd?: number };
  const final = file._final?.bind(stream) ?? ((done: () => void) => done());
  file._final = (done) => {
    synced(util.promisify(fs.fsync)(file.fd as number)).then(() => final(done), done);
  };
  return true;
}
