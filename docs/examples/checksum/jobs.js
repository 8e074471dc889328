// What the pool's threads run.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { locate } from './files.js';

/** @typedef {{ root: string, lines: import('latchwork').BoundedQueue<Uint8Array> }} Shared */
/** @type {Shared} */
let shared;
const chunk = Buffer.alloc(2 ** 20);

/** @param {Shared} input */
export function setup(input) {
  shared = input;
}

/** @param {string} path As `readableFiles` gives it. */
export function checksum(path) {
  const hash = createHash('sha256');
  const file = openSync(locate(shared.root, path), 'r');
  try {
    for (let size; (size = readSync(file, chunk)) > 0;) hash.update(chunk.subarray(0, size));
  } finally {
    closeSync(file);
  }
  shared.lines.pushBackSync(formatLine(hash.digest('hex'), path));
}

/**
 * A line that starts with a backslash has an escaped name. A bare `-` would mean standard input.
 *
 * @param {string} digest
 * @param {string} path
 */
function formatLine(digest, path) {
  const name = path.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  const line = `${name === path ? '' : '\\'}${digest}  ${name === '-' ? './-' : name}\n`;
  return Buffer.from(line, 'latin1');
}
