/** The default codec's encoder, for all but objects. */
import { isLatin1, writeLatin1, writeUtf16 } from './code-units.js';
import { notCloneable } from './errors.js';
import { Tag } from './format.js';
import { isInt32, writeFloat64, writeInt32 } from './numbers.js';
import { writeShortAscii } from './text.js';
import type { Writer } from './writer.js';

export function writePrimitive(value: unknown, out: Writer): void {
  if (typeof value === 'string') {
    writeString(value, out);
  } else if (typeof value === 'number') {
    writeNumber(value, out);
  } else if (typeof value === 'boolean') {
    out.byte(value ? Tag.True : Tag.False);
  } else if (value === undefined || value === null) {
    out.byte(value === null ? Tag.Null : Tag.Undefined);
  } else if (typeof value === 'bigint') {
    out.byte(Tag.BigInt);
    out.byte(value < 0n ? 1 : 0);
    writeString((value < 0n ? -value : value).toString(16), out);
  } else {
    throw notCloneable(`A ${typeof value}`);
  }
}

function writeNumber(value: number, out: Writer): void {
  out.reserve(9);
  const { bytes, length } = out;
  if (isInt32(value)) {
    bytes[length] = Tag.Int32;
    writeInt32(bytes, length + 1, value);
    out.length = length + 5;
  } else {
    bytes[length] = Tag.Float64;
    writeFloat64(bytes, length + 1, value);
    out.length = length + 9;
  }
}

export function writeString(text: string, out: Writer): void {
  const start = out.length;
  if (!writeShortAscii(text, out, 2)) {
    writeLongString(text, out);
    return;
  }
  out.bytes[start] = Tag.ShortAscii;
  out.bytes[start + 1] = text.length;
}

function writeLongString(text: string, out: Writer): void {
  const isNarrow = isLatin1(text);
  out.byte(isNarrow ? Tag.Latin1 : Tag.Utf16);
  out.int32(isNarrow ? text.length : 2 * text.length);
  if (isNarrow) writeLatin1(text, out);
  else writeUtf16(text, out);
}
