/** Strings as their code units, of one byte (Latin-1) or two (UTF-16). Lone surrogates survive. */
import { native } from './native.js';
import { Writer } from './writer.js';

/** Up to these lengths a loop is faster than a call into the runtime. */
export const SHORT_TEXT = 48;
const SHORT_READ = native ? 12 : SHORT_TEXT;
const UNITS_PER_CALL = 4096;
const BYTES_PER_DECODE = 2 ** 20;

/** V8 answers without looking at a string that it stores in one byte for each unit. */
const WIDE = /[^\0-\xff]/;

let encoder: TextEncoder | undefined;
let windows1252: TextDecoder | undefined;
let utf16: TextDecoder | undefined;
/** An array of each short length, for the arguments of `fromCharCode`. */
const unitLists: (number[] | undefined)[] = [];

export const isLatin1 = (text: string): boolean => !WIDE.test(text);

export function writeLatin1(text: string, out: Writer): void {
  const count = text.length;
  out.reserve(count);
  const { bytes, length: start } = out;
  out.length += count;
  if (count > SHORT_TEXT) {
    if (native) return void native.latin1Write.call(bytes, text, start, count);
    // UTF-8 fits in this room only if the text is ASCII, and is then the same.
    const room = bytes.subarray(start, start + count);
    if ((encoder ??= new TextEncoder()).encodeInto(text, room).read === count) return;
  }
  for (let i = 0; i < count; i++) bytes[start + i] = text.charCodeAt(i);
}

export function writeUtf16(text: string, out: Writer): void {
  const count = text.length;
  out.reserve(2 * count);
  const { bytes, length: start } = out;
  out.length += 2 * count;
  if (native && count > SHORT_TEXT)
    return void native.ucs2Write.call(bytes, text, start, 2 * count);
  for (let i = 0, at = start; i < count; i++, at += 2) {
    const unit = text.charCodeAt(i);
    bytes[at] = unit;
    bytes[at + 1] = unit >> 8;
  }
}

export function readLatin1(bytes: Uint8Array, start: number, length: number): string {
  if (length > SHORT_READ) return readLongLatin1(bytes, start, length);
  // One call gives a flat string, where joining pieces would give a tree of them.
  const units = (unitLists[length] ??= new Array<number>(length).fill(0));
  for (let i = 0; i < length; i++) units[i] = bytes[start + i];
  return String.fromCharCode.apply(null, units);
}

function readLongLatin1(bytes: Uint8Array, start: number, length: number): string {
  if (native) return native.latin1Slice.call(bytes, start, start + length);
  return decodeCopies(bytes, start, length, decodeLatin1);
}

export function readUtf16(bytes: Uint8Array, start: number, length: number): string {
  if (length <= 2 * SHORT_READ) return readUnits(bytes, start, start + length, 2);
  if (native) return native.ucs2Slice.call(bytes, start, start + length);
  return decodeCopies(bytes, start, length, decodeUtf16);
}

/** Browsers refuse to decode from shared memory, so each piece is copied out first. */
function decodeCopies(
  bytes: Uint8Array,
  start: number,
  length: number,
  decode: (copy: Uint8Array) => string,
): string {
  const scratch = Writer.take();
  let text = '';
  for (let at = start, end = start + length; at < end; at += BYTES_PER_DECODE) {
    scratch.length = 0;
    scratch.append(bytes.subarray(at, Math.min(at + BYTES_PER_DECODE, end)));
    text += decode(scratch.bytes.subarray(0, scratch.length));
  }
  scratch.release();
  return text;
}

function decodeLatin1(copy: Uint8Array): string {
  // It differs from Latin-1 only where it turns a control character into a wide one.
  const text = (windows1252 ??= new TextDecoder('windows-1252')).decode(copy);
  return isLatin1(text) ? text : readUnits(copy, 0, copy.length, 1);
}

function decodeUtf16(copy: Uint8Array): string {
  // A leading U+FEFF is part of the value.
  const text = (utf16 ??= new TextDecoder('utf-16le', { ignoreBOM: true })).decode(copy);
  // This may stand for a lone surrogate, or for half of a pair at the end of a piece.
  return text.includes('\ufffd') ? readUnits(copy, 0, copy.length, 2) : text;
}

function readUnits(bytes: Uint8Array, start: number, end: number, size: 1 | 2): string {
  let text = '';
  for (let at = start; at + size <= end;) {
    const units = [];
    for (; at + size <= end && units.length < UNITS_PER_CALL; at += size) {
      units.push(size === 1 ? bytes[at] : bytes[at] | (bytes[at + 1] << 8));
    }
    text += String.fromCharCode.apply(null, units);
  }
  return text;
}
