/** The bytes of a job: its name, then its input as the default codec writes it. */
import { structuredWire } from '../codec/structured.js';
import { readInt32 } from '../codec/numbers.js';
import type { Writer } from '../codec/writer.js';

export type Call = readonly [fn: string, input: unknown];

/** Jobs mostly come in runs of one name, which is then not decoded again. */
let lastName = '';

function write([fn, input]: Call, out: Writer): void {
  out.int32(fn.length);
  out.reserve(2 * fn.length);
  const { bytes } = out;
  for (let i = 0; i < fn.length; i++) {
    bytes[out.length++] = fn.charCodeAt(i);
    bytes[out.length++] = fn.charCodeAt(i) >> 8;
  }
  structuredWire.write(input, out);
}

function read(bytes: Uint8Array, start: number, size: number): Call {
  const length = readInt32(bytes, start);
  const codeAt = (i: number) => bytes[start + 4 + 2 * i] | (bytes[start + 5 + 2 * i] << 8);
  let isSame = length === lastName.length;
  for (let i = 0; isSame && i < length; i++) isSame = codeAt(i) === lastName.charCodeAt(i);
  if (!isSame) {
    lastName = '';
    for (let i = 0; i < Math.min(length, size); i++) lastName += String.fromCharCode(codeAt(i));
  }
  const skipped = 4 + 2 * length;
  return [lastName, structuredWire.read(bytes, start + skipped, size - skipped)];
}

export const callWire = { name: 'call', fixedSize: 0, foreign: false, write, read };
