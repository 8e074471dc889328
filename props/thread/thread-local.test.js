import fc from 'fast-check';
import { Mutex, ThreadLocal, UsageError } from 'latchwork';
import { expect, test } from 'vitest';
import { runExitHooks } from '../../dist/core/exit-hooks.js';
import { startScript } from '../support/processes.js';
import { spawn, words } from './support.js';

/** One thread's part of spec/LocalKey.tla. */
class Model {
  slot = [];
  deleted = false;
  get = () => this.slot[0];
  has = () => this.slot.length > 0;
  set = (value) => void (this.slot = [value]);
  delete = () => this.slot.splice(0).length > 0;
  dispose = () => void (this.deleted = true);
}

test('a key does what a plain slot does', () => {
  const names = ['get', 'has', 'set', 'set', 'delete', 'dispose'];
  const commands = names.map((name) =>
    fc.constantFrom(undefined, null, 0, 'text').map((value) => ({
      check: () => true,
      toString: () => `${name}(${value})`,
      run(model, key) {
        if (model.deleted && name !== 'dispose') expect(() => key[name](value)).toThrow(UsageError);
        else expect(key[name](value)).toBe(model[name](value));
      },
    })),
  );
  fc.assert(
    fc.property(fc.commands(commands), (calls) => {
      fc.modelRun(() => ({ model: new Model(), real: new ThreadLocal() }), calls);
    }),
  );
});

test.for([
  ['return', [1, 2], [2]],
  ['throw', [1], [1]],
  ['uncaught', [1], [1]],
  ['process.exit', [1], [1]],
  ['Thread.exit', [1], [1]],
  ['return', [1, 'delete'], []],
  ['return', [1, 'dispose'], []],
])('a thread that ends by %s after %j cleans up %j before its join', ([how, steps, expected]) => {
  const [key, cleaned] = [new ThreadLocal(), words(4)];
  key.set('mine');
  const thread = spawn('useKey', { key, steps, how, cleaned });
  if (how === 'return') expect(thread.joinSync()).toBeUndefined();
  else if (how === 'Thread.exit') expect(thread.joinSync()).toBe('status');
  else expect(() => thread.joinSync()).toThrow(/thrown|code 3/);
  expect([...cleaned.subarray(1, 1 + cleaned[0])]).toEqual(expected);
  if (steps.includes('dispose')) expect(() => key.get()).toThrow(UsageError);
  else expect(key.get()).toBe('mine');
});

test('no cleanup runs for a key that another thread has disposed of', () => {
  const [key, kept, ran] = [new ThreadLocal(), new ThreadLocal(), []];
  key.set('disposed of', (value) => ran.push(value));
  kept.set('kept', (value) => ran.push(value));
  spawn('useKey', { key, steps: ['dispose'], how: 'return', cleaned: words(4) }).joinSync();
  runExitHooks();
  expect(ran).toEqual(['kept']);
});

test('a cleanup that throws fails the thread, and the others run, four times at most', () => {
  const [mutex, counter] = [new Mutex(), words()];
  expect(() => spawn('cleanUpBadly', { mutex, counter }).joinSync()).toThrow('thrown');
  expect([mutex.tryLock().ownsLock, counter[0]]).toEqual([true, 4]);
});

test('the main thread cleans up too, last key first', async () => {
  const { stdout } = await startScript(`
    import { ThreadLocal } from 'latchwork';
    for (const value of 'ab') new ThreadLocal(console.log).set(value);`).ended;
  expect(stdout).toBe('b\na\n');
});

test('a cleanup must be a function', () => {
  expect(() => new ThreadLocal({})).toThrow(/cleanup must be a function/);
  expect(() => new ThreadLocal().set(1, 2)).toThrow(/cleanup must be a function/);
});
