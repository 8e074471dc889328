// Each gives megabytes a second on a message of 64 KiB.
import assert from 'node:assert/strict';
import { SipHashAlgorithm, spookyHash64, WyHashIncrementalAlgorithm } from 'latchwork';
import siphash from 'siphash';
import xxhash from 'xxhash-wasm';
import { rate } from '../timing.js';

const message = Uint8Array.from({ length: 65_536 }, (_, i) => i * 31 + 7);
const key = Uint8Array.from({ length: 16 }, (_, i) => i);
const keyWords = [...new Uint32Array(key.buffer)];

async function speed(hash, expected = hash()) {
  const hashes = await rate((count) => {
    for (let i = 0; i < count; i++) assert.equal(hash(), expected);
  });
  return (hashes * message.length) / 1e6;
}

function ourSip() {
  const algorithm = new SipHashAlgorithm(key);
  algorithm.update(message);
  return algorithm.computeHash();
}

function theirSip() {
  const { h, l } = siphash.hash(keyWords, message);
  return (BigInt(h >>> 0) << 32n) | BigInt(l >>> 0);
}

export const sip = ({ peer }) => (peer ? speed(theirSip, ourSip()) : speed(ourSip, theirSip()));

export const spooky = () => speed(() => spookyHash64(message, 1n));

export const wy = () => speed(() => new WyHashIncrementalAlgorithm().update(message).computeHash());

export async function xx() {
  const { h64Raw } = await xxhash();
  return speed(() => h64Raw(message, 1n));
}
