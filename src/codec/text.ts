/**
 * Strings as bytes: UTF-8, unless a lone surrogate would be lost in it. Such a string is the byte
 * 0xFF, which starts no UTF-8 text, and then its UTF-16 code units.
 */
import { readLatin1, readUtf16, SHORT_TEXT, writeUtf16 } from './code-units.js';
import { copyBytes, copyOf, type Writer } from './writer.js';

const UTF16 = 0xff;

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
  if (text.isWellFormed()) {
    writeUtf8(text, out);
  } else {
    out.byte(UTF16);
    writeUtf16(text, out);
  }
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
    if (bits <= 0x7f) return readLatin1(bytes, start, length);
  }
  if (bytes[start] === UTF16) return readUtf16(bytes, start + 1, length - 1);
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
