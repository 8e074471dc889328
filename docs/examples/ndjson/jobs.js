// What the pool's threads run.

/** It drops a byte-order mark. */
const utf8 = new TextDecoder('utf-8', { fatal: true });
const WORD = /[\p{L}\p{N}][\p{L}\p{M}\p{N}'’]*/gu;
/** These scripts have no spaces. As in a word processor, each character counts as a word. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu;
let field = '';

/** @param {string} name Of the field whose words are counted. */
export function setup(name) {
  field = name;
}

/** @param {{ number: number, bytes: string }} line */
export function addWordCount({ number, bytes }) {
  try {
    const text = decode(bytes).trim();
    if (text === '') return '';
    const record = JSON.parse(text);
    if (text[0] !== '{') throw new Error('not a JSON object');
    if (typeof record[field] !== 'string') throw new Error(`no string in "${field}": see --field`);
    if ('wordCount' in record) throw new Error('it has a "wordCount" already');
    const count = record[field].replace(UNSPACED, ' x ').match(WORD)?.length ?? 0;
    // The text is kept as it is, as writing the record anew would round its long numbers.
    return `${text.slice(0, -1)},"wordCount":${count}}\n`;
  } catch (cause) {
    throw new Error(`line ${number}: ${/** @type {Error} */ (cause).message}`, { cause });
  }
}

/** @param {string} bytes */
function decode(bytes) {
  try {
    // Such bytes are valid UTF-8, but far more likely half of a UTF-16 character.
    if (!bytes.includes('\0')) return utf8.decode(Buffer.from(bytes, 'latin1'));
  } catch {
    // The same advice serves.
  }
  throw new Error('not UTF-8, which NDJSON must be: convert the file, as with iconv');
}
