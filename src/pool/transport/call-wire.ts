/** The bytes of a job: its name, then its input, each as the default codec writes it. */
import { Tag } from '../../codec/format.js';
import { readInt32 } from '../../codec/numbers.js';
import { readStructured } from '../../codec/structured-read.js';
import { writeStructured } from '../../codec/structured-write.js';
import { isAscii } from '../../codec/text.js';
import type { Writer } from '../../codec/writer.js';

export type Call = readonly [fn: string, input: unknown];

/** Jobs mostly come in runs of one name, which is then not decoded again. */
let lastName = '';

function write(call: Call, out: Writer): void {
  writeStructured(call[0], out);
  writeStructured(call[1], out);
}

function read(bytes: Uint8Array, start: number, size: number): Call {
  const isShort = bytes[start] === Tag.ShortAscii;
  const nameSize = isShort ? 2 + bytes[start + 1] : 5 + readInt32(bytes, start + 1);
  if (!isShort || !isAscii(lastName, bytes, start + 2, nameSize - 2)) {
    lastName = String(readStructured(bytes, start, nameSize));
  }
  return [lastName, readStructured(bytes, start + nameSize, size - nameSize)];
}

export const callWire = { name: 'call', fixedSize: 0, foreign: false, write, read };
