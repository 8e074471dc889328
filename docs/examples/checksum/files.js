// Finds the files. A name need not be valid UTF-8, so a path here is a string with one character
// for each of its bytes.
import { readdirSync } from 'node:fs';

/** @param {string} path */
export const bytesOf = (path) => Buffer.from(path, 'latin1');

/**
 * The regular files under `root`, relative to it. Like `find -type f`, it follows no link.
 *
 * @param {string} root It ends in a slash.
 * @param {(name: Buffer, error: unknown) => void} onError
 */
export function* regularFiles(root, onError) {
  const folders = [''];
  for (let folder; (folder = folders.pop()) !== undefined;) {
    const where = bytesOf(root + folder);
    try {
      for (const entry of readdirSync(where, { encoding: 'latin1', withFileTypes: true })) {
        if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
        else if (entry.isFile()) yield folder + entry.name;
      }
    } catch (error) {
      onError(where, error);
    }
  }
}
