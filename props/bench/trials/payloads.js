// Round trips a second, of a value of payloads.js.
import assert from 'node:assert/strict';
import { FixedThreadPool } from 'latchwork';
import { PAYLOADS } from '../payloads.js';
import { rate } from '../timing.js';

const IN_FLIGHT = 16;
const ENTRY = new URL('../workers/echo.js', import.meta.url);

// Each gives two functions that send a value to one worker and back: by copy, and by transfer.
const POOLS = {
  async latchwork() {
    const pool = new FixedThreadPool(ENTRY, { numThreads: 1 });
    await pool.start();
    return {
      copy: (value) => pool.run('echo', value),
      move: (buffer) => pool.run('giveBack', buffer, { transfer: [buffer] }),
    };
  },
  async piscina() {
    const { Piscina } = await import('piscina');
    const sizes = { minThreads: 1, maxThreads: 1, concurrentTasksPerWorker: IN_FLIGHT };
    const filename = new URL('../workers/echo-piscina.js', import.meta.url).href;
    const pool = new Piscina({ filename, recordTiming: false, ...sizes });
    return {
      copy: (value) => pool.run(value),
      move: (buffer) => pool.run(buffer, { name: 'giveBack', transferList: [buffer] }),
    };
  },
};

/** Each job sends what an earlier one brought back, so that one comparison checks them all. */
async function relay(send, make) {
  const values = Array.from({ length: IN_FLIGHT }, make);
  const run = async (count) => {
    let left = count;
    const loop = async (_, i) => {
      while (left-- > 0) values[i] = await send(values[i]);
    };
    await Promise.all(values.map(loop));
  };
  for (const end = performance.now() + 1000; performance.now() < end;) await run(IN_FLIGHT);
  const trips = await rate(run, 400);
  const expected = make();
  for (const value of values) assert.deepEqual(value, expected);
  return trips;
}

export async function copied({ pool, kind, size }) {
  return relay((await POOLS[pool]()).copy, () => PAYLOADS[kind](size));
}

export async function transferred({ pool, size }) {
  return relay((await POOLS[pool]()).move, () => PAYLOADS.bytes(size).buffer);
}
