// The job that each worker runs.
import { readFileSync } from 'node:fs';

/** @param {string} file */
export function wordsOf(file) {
  return (
    readFileSync(file, 'utf8')
      .toLowerCase()
      .match(/[\p{L}\p{M}]+(?:['’][\p{L}\p{M}]+)*/gu) ?? []
  );
}

/**
 * Takes files from the list until none is left, and counts their words straight into the map.
 *
 * @param {{ files: string[], next: Int32Array, counts: import('latchwork').StripedUnorderedMap<string, number> }} input
 */
export default function count({ files, next, counts }) {
  for (let index; (index = Atomics.add(next, 0, 1)) < files.length;) {
    for (const word of wordsOf(files[index])) counts.setComputedValue(word, (seen = 0) => seen + 1);
  }
}
