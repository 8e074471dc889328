/**
 * Keys and values as entries. Two keys are equal exactly when their packed forms are, so nothing is
 * decoded, and no user code runs, during a search.
 */
import { readLatin1 } from '../codec/code-units.js';
import type { Wire } from '../codec/codec.js';
import type { CodecRef } from '../codec/registry.js';
import { invalidType } from '../core/validate.js';
import { halfSipHash } from './half-siphash.js';
import { hashFunctionNamed, nameOfHashFunction, type HashFunction } from '../hash/named.js';
import { foldHash } from './hash-function.js';
import {
  HASH,
  KEY,
  KEY_INFO,
  keyWords,
  VALUE_LENGTH,
  valueStart,
  type EntryMemory,
  type StoreParts,
} from './layout.js';
import { Records } from './records.js';

// The forms of a key. A string is its own code units, which is quicker than any encoding.
const ENCODED = 0;
const ONE_BYTE = 1;
const TWO_BYTE = 2;

const MAX_KEY_BYTES = 2 ** 30 - 1;
const UNITS_PER_CALL = 4096;
const MAX_PLAIN_BYTES = 2 ** 14;

/** Each `pack` writes a key after the header at `records.end`, and returns its KEY_INFO. */
function packText(text: string, records: Records): number {
  const { length } = text;
  records.reserve(KEY + 1 + (length >>> 2));
  const { i32 } = records;
  let at = records.end + KEY;
  let seen = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    const first = text.charCodeAt(i);
    const second = text.charCodeAt(i + 1);
    const third = text.charCodeAt(i + 2);
    const fourth = text.charCodeAt(i + 3);
    seen |= first | second | third | fourth;
    i32[at++] = first | (second << 8) | (third << 16) | (fourth << 24);
  }
  let word = 0;
  for (; i < length; i++) {
    const unit = text.charCodeAt(i);
    seen |= unit;
    word |= unit << (i << 3);
  }
  i32[at] = word;
  return seen > 0xff ? packWideText(text, records) : keyInfo(length, ONE_BYTE);
}

function packWideText(text: string, records: Records): number {
  const { length } = text;
  records.reserve(KEY + 1 + (length >>> 1));
  const { i32 } = records;
  for (let i = 0, at = records.end + KEY; i < length; i += 2) {
    i32[at++] = text.charCodeAt(i) | (i + 1 < length ? text.charCodeAt(i + 1) << 16 : 0);
  }
  return keyInfo(length * 2, TWO_BYTE);
}

function packEncoded<K>(wire: Wire<K>, key: K, records: Records): number {
  const { out } = records;
  records.reserve(KEY);
  const start = (out.length += KEY * 4);
  wire.write(key, out);
  const info = keyInfo(out.length - start, ENCODED);
  records.align();
  return info;
}

function keyInfo(bytes: number, form: number): number {
  if (bytes <= MAX_KEY_BYTES) return (bytes << 2) | form;
  throw new RangeError(`key must take at most ${MAX_KEY_BYTES} bytes; got ${bytes}`);
}

function unpackWideText(i32: Int32Array, at: number, length: number): string {
  let text = '';
  for (let i = 0; i < length;) {
    const units = [];
    for (; i < length && units.length < UNITS_PER_CALL; i++) {
      units.push((i32[at + (i >>> 1)] >>> (i << 4)) & 0xffff);
    }
    text += String.fromCharCode.apply(null, units);
  }
  return text;
}

const PRIMITIVE =
  'a string, number, bigint, boolean, null or undefined, unless a keyCodec says which keys are equal';

/** One container's codecs and hash. */
export class Format<K, V> {
  readonly #keys: CodecRef<K>;
  readonly #values: CodecRef<V>;
  readonly #seed: Int32Array;
  readonly #takesText: boolean;
  readonly #primitivesOnly: boolean;
  readonly #takesBytes: boolean;
  #isForeign: boolean | undefined;
  /** A name stands for a function that this thread has yet to look up. */
  #hash: HashFunction<K> | string | undefined;

  constructor(
    keys: CodecRef<K>,
    values: CodecRef<V>,
    seed: ArrayLike<number>,
    hash: HashFunction<K> | string | undefined,
  ) {
    this.#keys = keys;
    this.#values = values;
    this.#seed = Int32Array.from(seed);
    this.#primitivesOnly = keys.name === 'structured';
    this.#takesText = this.#primitivesOnly || keys.name === 'string';
    this.#takesBytes = values.name === 'bytes';
    this.#hash = hash;
  }

  get parts(): Omit<StoreParts, 'control' | 'heap' | 'maxBytes' | 'overflow' | 'leases'> {
    const hash = this.#hash;
    return {
      seed: [...this.#seed],
      keyCodec: this.#keys.name,
      valueCodec: this.#values.name,
      hashFunction: typeof hash === 'function' ? nameOfHashFunction(hash) : hash,
    };
  }

  get hashFunction(): HashFunction<K> | undefined {
    if (typeof this.#hash === 'string') this.#hash = hashFunctionNamed<K>(this.#hash);
    return this.#hash;
  }

  /** Whether decoding a value runs a user's code. Throws if this thread lacks the codec. */
  get hasForeignValues(): boolean {
    return (this.#isForeign ??= this.#values.wire.foreign);
  }

  /** Throws if this thread lacks a codec. It comes before a removal that will be reported. */
  loadCodecs(): [Wire<K>, Wire<V>] {
    return [this.#keys.wire, this.#values.wire];
  }

  /** Appends a record with an empty value, and returns it. */
  addKey(records: Records, given: K): number {
    const record = records.end;
    // As in `Map`, -0 is the key 0.
    const key = given === 0 ? (0 as K) : given;
    const info =
      typeof key === 'string' && this.#takesText
        ? packText(key, records)
        : packEncoded(this.#keys.wire, this.#checked(key), records);
    const words = keyWords(info);
    const { i32 } = records;
    const hash = this.hashFunction;
    i32[record + HASH] = hash
      ? foldHash(hash(key))
      : halfSipHash(this.#seed[0], this.#seed[1], i32, record + KEY, words, info);
    i32[record + KEY_INFO] = info;
    i32[record + VALUE_LENGTH] = 0;
    records.out.length = (record + KEY + words) * 4;
    return record;
  }

  #checked(key: K): K {
    const type = typeof key;
    const byIdentity = type === 'object' ? key !== null : type === 'function' || type === 'symbol';
    if (this.#primitivesOnly && byIdentity) throw invalidType('key', PRIMITIVE, key);
    return key;
  }

  /** Gives the last record its value. */
  addValue(records: Records, record: number, value: V): void {
    const { out } = records;
    const start = out.length;
    if (this.#takesBytes && isPlainBytes(value)) records.append(value);
    else this.#values.wire.write(value, out);
    const length = out.length - start;
    records.align();
    records.i32[record + VALUE_LENGTH] = length;
  }

  /** A list of one record with this key. */
  packKey(key: K): Records {
    const records = Records.take();
    this.addKey(records, key);
    return records;
  }

  packPair(key: K, value: V): Records {
    const records = this.packKey(key);
    this.addValue(records, 0, value);
    return records;
  }

  packKeys(keys: Iterable<K>): Records {
    const records = Records.take();
    for (const key of checkIterable('keys', keys)) this.addKey(records, key);
    return records;
  }

  packPairs(pairs: Iterable<readonly [K, V]>): Records {
    const records = Records.take();
    for (const pair of checkIterable('pairs', pairs)) {
      if (!isPair(pair)) throw invalidType('Each of pairs', 'a [key, value] array', pair);
      this.addValue(records, this.addKey(records, pair[0]), pair[1]);
    }
    return records;
  }

  readKey({ i32, u8 }: EntryMemory, entry: number): K {
    const info = i32[entry + KEY_INFO];
    const form = info & 3;
    if (form === ENCODED) return this.#keys.wire.read(u8, (entry + KEY) * 4, info >>> 2);
    if (form === ONE_BYTE) return readLatin1(u8, (entry + KEY) * 4, info >>> 2) as K;
    return unpackWideText(i32, entry + KEY, info >>> 3) as K;
  }

  readValue({ i32, u8 }: EntryMemory, entry: number): V {
    return this.#values.wire.read(u8, valueStart(i32, entry), i32[entry + VALUE_LENGTH]);
  }
}

/** Bytes that need none of their codec's checks, which take as long as copying 400 of them. */
function isPlainBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array && value.length > 0 && value.length <= MAX_PLAIN_BYTES;
}

function isPair(value: unknown): boolean {
  return Array.isArray(value) && value.length === 2;
}

/** A string is refused: it would pass for a list of its characters. */
function checkIterable<T>(name: string, list: Iterable<T>): Iterable<T> {
  const given: unknown = list;
  if (typeof given === 'object' && given !== null && Symbol.iterator in given) return list;
  throw invalidType(name, 'an array or another iterable object', list);
}
