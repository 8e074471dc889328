// What the pool's threads run.
import { createHash } from 'node:crypto';

/**
 * @typedef {object} Shared
 * @property {import('latchwork').StripedUnorderedMap<string, { version: number, hash: string }>} heads
 * @property {import('./journal.js').Journal['buffer']} buffer
 */
/** @type {Shared} */
let shared;

/** @param {Shared} input */
export function setup(input) {
  shared = input;
}

/**
 * Chains an event to its stream's last one. Reading the head and then setting it needs no lock, as
 * the stream's queue runs one job at a time.
 *
 * @param {{ stream: string, body: Uint8Array }} input
 * @returns {{ version: number } | { error: string }}
 */
export function append({ stream, body }) {
  let event;
  try {
    event = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch (error) {
    return { error: `the body is not JSON in UTF-8: ${/** @type {Error} */ (error).message}` };
  }
  const head = shared.heads.get(stream) ?? { version: 0, hash: '' };
  const version = head.version + 1;
  const hash = createHash('sha256').update(head.hash).update(JSON.stringify(event)).digest('hex');
  shared.buffer.pushBackSync(`${JSON.stringify({ stream, version, hash, event })}\n`);
  shared.heads.set(stream, { version, hash });
  return { version };
}
