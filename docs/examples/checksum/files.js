// Finds the files. A name need not be valid UTF-8, so a path here is a string with one character
// for each of its bytes.
import { accessSync, constants, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';

/**
 * @param {string} root
 * @param {string} path
 */
export function locate(root, path) {
  return Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')]);
}

/**
 * The regular files under `root`, relative to it. Like `find -type f`, it follows no link.
 *
 * @param {string} root
 * @param {import('node:fs').BigIntStats} except A file to leave out: the output.
 * @param {(name: Buffer, error: unknown) => void} onError
 */
export async function* readableFiles(root, except, onError) {
  const folders = [''];
  for (let folder; (folder = folders.pop()) !== undefined;) {
    const where = locate(root, folder);
    const entries = await readdir(where, { encoding: 'latin1', withFileTypes: true }).catch(
      (error) => (onError(where, error), []),
    );
    for (const entry of entries) {
      const path = folder + entry.name;
      if (entry.isDirectory()) folders.push(`${path}/`);
      else if (entry.isFile() && isWanted(locate(root, path))) yield path;
    }
  }

  /** @param {Buffer} file */
  function isWanted(file) {
    try {
      accessSync(file, constants.R_OK);
      const { dev, ino } = statSync(file, { bigint: true });
      return dev !== except.dev || ino !== except.ino;
    } catch (error) {
      onError(file, error);
      return false;
    }
  }
}
