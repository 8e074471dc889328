import { Once, TimeoutError, UsageError } from 'latchwork';
import { expect, test, vi } from 'vitest';
import { until } from '../support/waiters.js';
import { abort, begin, checkCommands } from './commands.js';
import { ints, run } from './threads.js';

class PlainOnce {
  waiting = [];
  running;
  done = false;

  due() {
    return this.done ? this.waiting.splice(0) : [];
  }

  /** Gives the oldest waiting call its turn, if it is anyone's. */
  async advance() {
    if (this.done || this.running || this.waiting.length === 0) return;
    this.running = this.waiting.shift();
    await until(() => this.running.controls.resolve);
  }
}

test('agrees with a plain flag, where a failure gives the oldest caller its turn', () =>
  checkCommands(() => ({ model: new PlainOnce(), real: new Once() }), {
    abort,
    call: {
      run(model, real) {
        const controls = {};
        const callback = () => {
          expect(model.done).toBe(false);
          return new Promise((resolve, reject) => Object.assign(controls, { resolve, reject }));
        };
        const call = begin((options) => real.call(callback, options));
        model.waiting.push(Object.assign(call, { controls }));
        return model.advance();
      },
    },
    end: {
      when: (model) => model.running,
      async run(model, real, n) {
        expect(model.waiting.filter((call) => call.controls.resolve)).toEqual([]);
        const { controls, promise } = model.running;
        [model.running, model.done] = [undefined, n % 4 === 0];
        if (model.done) controls.resolve();
        else controls.reject('failed');
        expect(await promise.catch((error) => error)).toBe(model.done ? undefined : 'failed');
        expect(real.done).toBe(model.done);
        await model.advance();
      },
    },
    tryCall: {
      when: (model, n) => model.running || model.done || n % 4 === 0,
      run(model, real) {
        const callback = vi.fn();
        expect(real.tryCall(callback)).toBe(!model.running);
        expect(callback).toHaveBeenCalledTimes(model.running || model.done ? 0 : 1);
        model.done = !model.running;
      },
    },
  }));

test('on free-running workers, exactly one call succeeds after those that throw', async () => {
  const onces = Array.from({ length: 300 }, () => new Once());
  const input = { onces, runs: ints(onces.length) };
  await Promise.all([1, 2, 3].map(() => run('callOnces', input)));
  expect(new Set(input.runs)).toEqual(new Set([2]));
});

test('a plain function given to call has finished before a blocking call in the same turn', () => {
  const [once, callback] = [new Once(), vi.fn()];
  void once.call(callback);
  once.callSync(callback);
  expect(callback).toHaveBeenCalledOnce();
});

test('a call from inside the function throws, in each form', async () => {
  const [once, inner] = [new Once(), vi.fn()];
  expect(() => once.callSync(() => once.callSync(inner))).toThrow(/inside its own function/);
  expect(() => once.tryCall(() => once.tryCall(inner))).toThrow(UsageError);
  await expect(once.call(() => once.call(inner))).rejects.toThrow(UsageError);
  expect([once.done, inner.mock.calls]).toEqual([false, []]);
});

test("a wait for this thread's async function can time out, but cannot block for good", async () => {
  const [once, other] = [new Once(), vi.fn()];
  let finish;
  const running = once.call(() => new Promise((resolve) => (finish = resolve)));
  expect(() => once.callSync(other)).toThrow(/would deadlock/);
  expect(() => once.callSync(other, { timeout: 1 })).toThrow(TimeoutError);
  await expect(once.call(other, { timeout: 1 })).rejects.toThrow(TimeoutError);
  finish();
  await running;
  expect([once.done, other.mock.calls]).toEqual([true, []]);
});

test('a blocking call refuses a function whose end it cannot see', async () => {
  const once = new Once();
  expect(() => once.callSync(async () => {})).toThrow(/must not be async/);
  expect(() => once.tryCall(() => Promise.resolve())).toThrow(/must not return a promise/);
  await expect(once.call('init')).rejects.toThrow(/callback must be a function/);
  expect(once.done).toBe(false);
});
