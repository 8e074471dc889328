/**
 * Strings as bytes: UTF-8, unless a lone surrogate would be lost in it. Such a string is the byte
 * 0xFF, which starts no UTF-8 text, and then its UTF-16 code units.
 */
import { copyBytes, copyOf, type Writer } from './writer.js';

const UTF16 = 0xff;
/** Up to here a loop is faster than a call into the runtime. */
export const SHORT_TEXT = 48;
const UNITS_PER_CALL = 4096;

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;
let unshared: Uint8Array | undefined;

/** Appends `gap` bytes and `text` if that is short and all ASCII, and says whether it was. */
export function writeShortAscii(text: string, out: Writer, gap: number): boolean {
  const count = text.length;
  if (count > SHORT_TEXT) return false;
  out.reserve(gap + count);
  const { bytes } = out;
  const start = out.length + gap;
  for (let i = 0; i < count; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0x7f) return false;
    bytes[start + i] = unit;
  }
  out.length = start + count;
  return true;
}

/** Appends any string, without its length. */
export function writeText(text: string, out: Writer): void {
  if (writeShortAscii(text, out, 0)) return;
  if (text.isWellFormed()) writeUtf8(text, out);
  else writeUtf16(text, out);
}

function writeUtf8(text: string, out: Writer): void {
  encoder ??= new TextEncoder();
  // Room for ASCII first: the worst case would triple the memory that a huge string takes.
  for (let rest = text; rest !== '';) {
    out.reserve(rest.length + 4);
    const { read, written } = encoder.encodeInto(rest, out.bytes.subarray(out.length));
    out.length += written;
    rest = rest.slice(read);
  }
}

function writeUtf16(text: string, out: Writer): void {
  out.byte(UTF16);
  out.reserve(text.length * 2);
  const { bytes } = out;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    bytes[out.length++] = unit;
    bytes[out.length++] = unit >> 8;
  }
}

/** The inverse of {@link writeShortAscii}. */
export function readShortAscii(bytes: Uint8Array, start: number, length: number): string {
  // One call gives a flat string, where joining pieces would give a tree of them.
  const units = new Array<number>(length);
  for (let i = 0; i < length; i++) units[i] = bytes[start + i];
  return String.fromCharCode.apply(null, units);
}

/** Whether these bytes are what {@link writeShortAscii} makes of `text`. */
export function isAscii(text: string, bytes: Uint8Array, start: number, length: number): boolean {
  if (text.length !== length) return false;
  for (let i = 0; i < length; i++) if (text.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}

/** The inverse of {@link writeText}. */
export function readText(bytes: Uint8Array, start: number, length: number): string {
  if (length <= SHORT_TEXT) {
    let bits = 0;
    for (let i = 0; i < length; i++) bits |= bytes[start + i];
    if (bits <= 0x7f) return readShortAscii(bytes, start, length);
  }
  if (bytes[start] === UTF16) return readUtf16(bytes, start + 1, start + length);
  // A leading U+FEFF is part of the value.
  decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  // Browsers refuse to decode from shared memory.
  unshared ??= new Uint8Array(4096);
  if (length > unshared.length) return decodeLong(decoder, copyOf(bytes, start, length));
  copyBytes(bytes, start, length, unshared, 0);
  return decoder.decode(unshared.subarray(0, length));
}

/** In pieces, as runtimes refuse more bytes than a string has room for characters. */
function decodeLong(utf8: TextDecoder, bytes: Uint8Array): string {
  let text = '';
  for (let start = 0, end; start < bytes.length; start = end) {
    end = Math.min(start + 2 ** 24, bytes.length);
    while (end < bytes.length && (bytes[end] & 0xc0) === 0x80) end++;
    text += utf8.decode(bytes.subarray(start, end));
  }
  return text;
}

function readUtf16(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end;) {
    const units = [];
    for (; at < end && units.length < UNITS_PER_CALL; at += 2) {
      units.push(bytes[at] | (bytes[at + 1] << 8));
    }
    text += String.fromCharCode.apply(null, units);
  }
  return text;
}
