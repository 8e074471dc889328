import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { attach, Cache, codecs, share, StripedUnorderedMap } from 'latchwork';
import { LRUCache } from 'lru-cache';
import { record } from '../payloads.js';
import { cost, partner, rate } from '../timing.js';

const typed = { keyCodec: codecs.string, valueCodec: codecs.int32 };
const roomFor = (size) => ({ lowWatermark: size + 1, highWatermark: size + 1 });
const cache = (evictionPolicy) => (size) =>
  new Cache({ evictionPolicy, ...roomFor(size), ...typed });
const CONTAINERS = {
  cache: cache('lru'),
  fifo: cache('fifo'),
  sieve: cache('sieve'),
  map: () => new StripedUnorderedMap(typed),
  lru: (size) => new LRUCache({ max: size + 1 }),
};

const keysOf = (size) => Array.from({ length: size }, (_, i) => `user:${i}`);
/** Visits all keys in a scattered order. */
const next = (index, size) => (index + 48_271) % size;

function filled(type, size) {
  const [container, keys] = [CONTAINERS[type](size), keysOf(size)];
  keys.forEach((key, i) => container.set(key, i));
  return { container, keys };
}

function check(value, expected) {
  if (value !== expected) throw new Error(`Got ${value} in place of ${expected}`);
}

/** A function that gets `count` keys, each of which must give its own index. */
const getter = (container, keys, first) => (count) => {
  for (let i = 0, index = first; i < count; i++, index = next(index, keys.length)) {
    check(container.get(keys[index]), index);
  }
};

export function get({ type, size = 100_000 }) {
  const { container, keys } = filled(type, size);
  return rate(getter(container, keys, 0));
}

/** Either way each `get` gives an object of the caller's own. */
export function getRecord({ peer, size = 10_000 }) {
  const [container, keys] = [peer ? CONTAINERS.lru(size) : new Cache(roomFor(size)), keysOf(size)];
  keys.forEach((key, i) => container.set(key, peer ? JSON.stringify(record(i)) : record(i)));
  const get = peer ? (key) => JSON.parse(container.get(key)).id : (key) => container.get(key).id;
  return rate(getter({ get }, keys, 0));
}

export const reader = ({ shared, size, first }) => getter(attach(shared), keysOf(size), first);

/** Gets a second, of all threads together. */
export async function readers({ type, threads, size = 10_000 }) {
  const shared = share(filled(type, size).container);
  const start = (_, i) =>
    partner('containers', 'reader', { shared, size, first: Math.floor((i * size) / threads) });
  const loops = await Promise.all(Array.from({ length: threads }, start));
  return threads * (await rate((count) => Promise.all(loops.map((loop) => loop(count))), 400));
}

/** Nanoseconds for a get, a delete and a set. */
export function churn({ type, size }) {
  const { container, keys } = filled(type, size);
  return cost((count) => {
    for (let i = 0, index = 0; i < count; i++, index = next(index, size)) {
      check(container.get(keys[index]), index);
      container.delete(keys[index]);
      container.set(keys[index], index);
    }
  });
}

/** Resident bytes that an entry takes beyond its key and value, with a million entries. */
export function overhead({ type }) {
  const size = 1e6;
  const container = CONTAINERS[type](size);
  const resident = () => (globalThis.gc(), process.memoryUsage.rss());
  // Strings that die young, so that the JavaScript heap is at its working size before and after.
  for (let i = 0; i < size; i++) container.has(`key:${1e7 + i}`);
  const before = resident();
  for (let i = 0; i < size; i++) container.set(`key:${1e7 + i}`, i);
  const after = resident();
  check(container.size, size);
  return (after - before) / size - 12 - 4;
}

export function keeper(port) {
  const { container } = filled('lru', 100_000);
  port.on('message', (key) => port.postMessage(container.get(key)));
}

/** One question at a time, as a caller of `get` asks them. */
export async function ask({ polled }) {
  const { port1, port2 } = new MessageChannel();
  await partner('containers', 'keeper', port2, [port2]);
  const keys = keysOf(100_000);
  let answer;
  if (!polled) port1.on('message', (value) => answer(value));
  const poll = () => {
    for (let received; ;) if ((received = receiveMessageOnPort(port1))) return received.message;
  };
  return rate(async (count) => {
    for (let i = 0, index = 0; i < count; i++, index = next(index, keys.length)) {
      port1.postMessage(keys[index]);
      check(polled ? poll() : await new Promise((resolve) => (answer = resolve)), index);
    }
  });
}
