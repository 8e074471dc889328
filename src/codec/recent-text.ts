/**
 * Short ASCII strings that were decoded lately, found by their bytes. A string that has been used
 * before costs no allocation, and as a property name it is quick to set.
 */
import { readLatin1 } from './code-units.js';
import { isAscii } from './text.js';

const SLOTS = 1024;
/** Up to this length a string's two words tell it from all others, as 129 ** 4 fits in one. */
export const TINY_TEXT = 8;

class RecentText {
  readonly texts = new Array<string>(SLOTS).fill('');
  readonly words = new Int32Array(2 * SLOTS);
  /** Shared bytes are read once, or a racing writer could get one text filed under another. */
  readonly copy = new Uint8Array(256);
}

let recent: RecentText | undefined;

/** What `readLatin1` would give, for ASCII of a length below 256. */
export function readRecent(bytes: Uint8Array, start: number, length: number): string {
  const { texts, words, copy } = (recent ??= new RecentText());
  // Alternate characters are the digits of two numbers, in a base above every character.
  let first = 0;
  let second = 0;
  for (let i = 0; i < length; i++) {
    const next = (Math.imul(first, 129) + (copy[i] = bytes[start + i] & 0x7f)) | 0;
    first = second;
    second = next;
  }
  const slot = (Math.imul(first, 31) + second) & (SLOTS - 1);
  const text = texts[slot];
  const isAlike = words[2 * slot] === first && words[2 * slot + 1] === second;
  if (isAlike && (length <= TINY_TEXT ? text.length === length : isAscii(text, copy, 0, length))) {
    return text;
  }
  words[2 * slot] = first;
  words[2 * slot + 1] = second;
  return (texts[slot] = readLatin1(copy, 0, length));
}
