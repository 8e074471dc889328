import { expect, test } from 'vitest';
import { ROOT, start, startScript } from '../support/processes.js';
import { CASES } from './fixtures/overflow-cases.js';

test.for([
  ['the stack runs out at any depth', 'stack'],
  ['any call in the library throws', 'calls'],
])('every object is whole, for each thread, after %s', { timeout: 240_000 }, async ([, mode]) => {
  // A small stack is quicker to fill.
  const args = ['--stack-size=200', `${ROOT}props/core/fixtures/overflow.js`, mode];
  const { stdout, stderr, status } = await start(process.execPath, args).ended;
  expect([stderr, status]).toEqual(['', 0]);
  const cutShort = Object.entries(JSON.parse(stdout)).filter(([, count]) => count > 0);
  expect(cutShort.map(([name]) => name)).toEqual(CASES.map(({ name }) => name));
});

test('an async call that runs out of stack holds up no later one, and takes nothing', async () => {
  const { stdout, status } = await startScript(`
    import { BoundedQueue } from 'latchwork';
    const queue = new BoundedQueue({ capacity: 2000 });
    const pops = [];
    (function dive() {
      try { dive(); } catch {}
      // On the way back, each level has a little more room.
      if (pops.length < 2000) pops[pops.length] = queue.popFront({ timeout: 60_000 });
    })();
    const outcomes = Promise.allSettled(pops);
    for (let i = 0; i < pops.length; i++) queue.tryPushBack(i);
    const got = (await outcomes).flatMap(({ value }) => value ?? []);
    console.log(JSON.stringify([got, queue.numElements, await queue.popFront()]));
  `).ended;
  expect(status).toBe(0);
  const [got, numLeft, next] = JSON.parse(stdout);
  expect([got.length > 0, numLeft > 0]).toEqual([true, true]);
  expect([got, numLeft, next]).toEqual([[...got.keys()], 2000 - got.length, got.length]);
});

test('checkStack needs over 1 KB of stack, also once it is optimised', async () => {
  const source = `
    import { checkStack } from './dist/core/stack.js';
    const fits = (call, words) => {
      try { Reflect.apply(call, undefined, Array(words)); return true; } catch { return false; }
    };
    const room = (call) => {
      let words = 0;
      for (let step = 2 ** 17; step >= 1; step /= 2) if (fits(call, words + step)) words += step;
      return words * 8;
    };
    const [plain, checked] = [() => undefined, () => checkStack()];
    const needed = () => (plain(), checked(), room(plain) - room(checked));
    const cold = needed();
    for (const each of [checkStack, checked]) {
      %PrepareFunctionForOptimization(each);
      each();
      %OptimizeFunctionOnNextCall(each);
      each();
    }
    console.log(Math.min(cold, needed()));`;
  const flags = ['--allow-natives-syntax', '--input-type=module', '--eval', source];
  const { stdout } = await start(process.execPath, flags).ended;
  expect(Number(stdout)).toBeGreaterThan(1024);
});

// Optimised code takes a lock in less stack than the code that it falls back to needs to abandon it.
test.for(['--concurrent-recompilation', '--no-concurrent-recompilation'])(
  'a queue is usable after optimised code ran out of stack, with %s',
  { timeout: 240_000 },
  async (flag) => {
    const source = `
    const throwsBelow = (words, call) => {
      try { Reflect.apply(call, undefined, Array(words)); } catch (error) { return error; }
    };
    const places = new Set();
    for (let words = 160; words < 320; words += 4) {
      // A new copy each time, as the first exception undoes the optimisation.
      const { BoundedQueue, codecs } = await import('./dist/latchwork.library.js?' + words);
      const queue = new BoundedQueue({ capacity: 2, codec: codecs.int32 });
      const push = new Function('queue', 'return () => queue.tryPushBack(' + words + ')')(queue);
      for (let i = 0; i < 100_000; i++) push(), queue.tryPopFront();
      const pop = queue.popFront();
      // Measured here, as the stack is shallower after an await.
      let room = 0;
      for (let step = 2 ** 17; step >= 1; step /= 2) if (!throwsBelow(room + step, () => 0)) room += step;
      const error = throwsBelow(room - words, push);
      if (error) places.add(error.stack.includes('checkStack') ? 'before the lock' : 'after');
      if (queue.isEmpty) push();
      await pop;
    }
    console.log([...places].sort().join());`;
    const flags = [flag, '--stack-size=200', '--input-type=module', '--eval', source];
    const { stdout, stderr } = await start(process.execPath, flags).ended;
    expect([stdout, stderr]).toEqual(['after,before the lock\n', '']);
  },
);
