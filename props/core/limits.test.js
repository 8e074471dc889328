// How many objects a process has room for. Each growable buffer takes two of Linux's 65,530 mappings.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startScript } from '../support/processes.js';

const hasUsualLimit = () => readFileSync('/proc/sys/vm/max_map_count', 'utf8') === '65530\n';

async function run(body) {
  const { stdout, stderr } = await startScript(`
    import { readFileSync } from 'node:fs';
    import { BoundedQueue, Cache, Heap, share, StripedUnorderedMap } from 'latchwork';
    const mappings = () => readFileSync('/proc/self/maps', 'latin1').split('\\n').length;
    const text = 'x'.repeat(1000);
    ${body}
  `).ended;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.runIf(process.platform === 'linux')('mappings that each object takes', async () => {
  const taken = await run(`
    const shared = (object) => (share(object), object);
    const kinds = [
      () => new StripedUnorderedMap().set(1, text.repeat(20)),
      () => new Cache().set(1, text),
      (queue = new BoundedQueue({ capacity: 1 })) => (queue.tryPushBack(text), queue),
      () => shared(new StripedUnorderedMap()).set(1, text).set(1, text),
      () => shared(new Cache({ maxBytes: 65_536 })).set(1, text).set(1, text),
    ];
    const kept = [];
    console.log(JSON.stringify(kinds.map((make) => {
      const before = mappings();
      for (let i = 0; i < 1000; i++) kept.push(make());
      return Math.abs(Math.round((mappings() - before) / 1000));
    })));
  `);
  expect(taken).toEqual([0, 0, 0, 2, 2]);
});

test.runIf(process.platform === 'linux' && hasUsualLimit())(
  'over 24,000 heaps fit, the next is refused, and the program has room to go on',
  { timeout: 120_000 },
  async () => {
    const [count, name, left, value] = await run(`
      const kept = [];
      try {
        for (;;) kept.push(new Heap({ maxBytes: 65_536 }));
      } catch ({ name }) {
        const [count, left] = [kept.length, 65_530 - mappings()];
        for (let i = 0; i < 40_000; i++) kept.push(Array(1000).fill(i));
        console.log(JSON.stringify([count, name, left, new StripedUnorderedMap().set(1, 2).get(1)]));
      }
    `);
    expect([count > 24_000, left > 16_000]).toEqual([true, true]);
    expect([name, value]).toEqual(['OutOfMemoryError', 2]);
  },
);

test.runIf(process.platform === 'linux')('an old count of the mappings is made again', async () => {
  const counts = await run(`
    const { default: fs } = await import('node:fs');
    const { retakeTimers } = await import('./dist/platform/timers.js');
    let [time, counts] = [0, 0];
    performance.now = () => time;
    retakeTimers();
    const read = fs.readFileSync;
    fs.readFileSync = (path, ...rest) => ((counts += path === '/proc/self/maps'), read(path, ...rest));
    const countsAfter = (heaps) => (Array.from({ length: heaps }, () => new Heap()), counts);
    console.log(JSON.stringify([countsAfter(16), countsAfter(100), ((time = 1000), countsAfter(1))]));
  `);
  expect(counts).toEqual([0, 1, 2]);
});
