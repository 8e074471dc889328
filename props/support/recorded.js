import { readFileSync } from 'node:fs';

/** The rows of a JSON Lines file. An empty file is an error, as a loop over it would check nothing. */
export function readRecorded(url) {
  return readFileSync(url, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
