// node docs/examples/ndjson/main.js [FILE] [--field NAME] > OUTPUT
//
// Adds a `wordCount` to each record of an NDJSON file, or of standard input. The records come out
// in order, and a file of any size takes the same memory. At a bad record it writes all those
// before it, names the line, and exits with status 1.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { DynamicThreadPool } from 'latchwork';

const USAGE = 'usage: main.js [FILE] [--field NAME]';
const MAX_LINE_BYTES = 16 * 2 ** 20;

/**
 * Splits the input without decoding it, which is left to the workers: a character stands for a byte.
 *
 * @param {AsyncIterable<Buffer>} chunks
 */
async function* splitLines(chunks) {
  let [number, rest] = [1, ''];
  for await (const chunk of chunks) {
    const pieces = chunk.toString('latin1').split('\n');
    pieces[0] = rest + pieces[0];
    if (pieces[0].length > MAX_LINE_BYTES) throw new Error(`line ${number}: over 16 MiB long`);
    rest = pieces.pop() ?? '';
    for (const bytes of pieces) yield { number: number++, bytes };
  }
  yield { number, bytes: rest };
}

try {
  const { values, positionals } = parseArgs({
    options: { field: { type: 'string', default: 'text' } },
    allowPositionals: true,
  });
  if (positionals.length > 1) throw new Error(USAGE);
  /** @type {DynamicThreadPool<typeof import('./jobs.js')>} */
  const pool = new DynamicThreadPool(new URL('./jobs.js', import.meta.url), {
    setup: 'setup',
    setupInput: values.field,
  });
  await pipeline(
    positionals.length > 0 ? createReadStream(positionals[0]) : process.stdin,
    splitLines,
    (lines) => pool.map('addWordCount', lines),
    process.stdout,
  );
} catch (error) {
  const { code, message } = /** @type {NodeJS.ErrnoException} */ (error);
  // A reader such as `head` has had enough. A message may quote the input, which stays text.
  if (code !== 'EPIPE') console.error(`ndjson: ${message.replace(/\p{Cc}/gu, '?')}`);
  process.exitCode = 1;
}
