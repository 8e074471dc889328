// A file of JSON lines behind a buffer that every thread may add to.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { codecs, Mutex, SingleConsumerQueue } from 'latchwork';

export class Journal {
  buffer = new SingleConsumerQueue({ codec: codecs.string });
  #file;
  #writing = new Mutex();
  /** @type {unknown} */
  #failure;

  /** @param {import('node:fs/promises').FileHandle} file */
  constructor(file) {
    this.#file = file;
  }

  /**
   * Opens or creates a journal, and replays what it holds.
   *
   * @param {string} path
   * @param {(record: { stream: string, version: number, hash: string }) => unknown} replay
   */
  static async open(path, replay) {
    const file = await open(path, 'a');
    let [size, rest] = [0, ''];
    for await (const chunk of createReadStream(path, 'utf8')) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        replay(JSON.parse(line));
        size += Buffer.byteLength(line) + 1;
      }
    }
    // A crash may have torn the last line, which then was never acknowledged.
    if (!rest.startsWith('{"stream":'.slice(0, rest.length)))
      throw new Error(`${path} is no journal`);
    await file.truncate(size);
    return new Journal(file);
  }

  /** Resolves once all that was buffered before the call is on disk. Callers share one sync. */
  sync() {
    return this.#writing.withLock(async () => {
      // The batch that failed may have held this caller's line.
      if (this.#failure) throw this.#failure;
      let batch = '';
      for (let next; (next = this.buffer.tryPopFront()).status === 'success';) batch += next.value;
      if (!batch) return;
      try {
        await this.#file.appendFile(batch);
        await this.#file.datasync();
      } catch (error) {
        throw (this.#failure = error);
      }
    });
  }

  close() {
    return this.#file.close();
  }
}
