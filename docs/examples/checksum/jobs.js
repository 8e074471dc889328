// What the pool's threads run.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { bytesOf } from './files.js';

const chunk = Buffer.allocUnsafe(2 ** 18);

/**
 * A failure is returned, as a job that threw would end the whole `map`.
 *
 * @param {{ root: string, path: string }} file As `regularFiles` names them.
 */
export function checksum({ root, path }) {
  const hash = createHash('sha256');
  let file;
  try {
    file = openSync(bytesOf(root + path), 'r');
    for (let size; (size = readSync(file, chunk)) > 0;) hash.update(chunk.subarray(0, size));
    return formatLine(hash.digest('hex'), path);
  } catch (error) {
    return { name: root + path, error: { ...Object(error) } };
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/**
 * A line that starts with a backslash has an escaped name. A bare `-` would mean standard input.
 *
 * @param {string} digest
 * @param {string} path
 */
function formatLine(digest, path) {
  const name = path.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return `${name === path ? '' : '\\'}${digest}  ${name === '-' ? './-' : name}\n`;
}
