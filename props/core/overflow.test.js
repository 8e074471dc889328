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
