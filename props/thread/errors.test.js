import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import * as latchwork from 'latchwork';
import { expect, test } from 'vitest';
import { failure, spawn } from './support.js';

/** Futures carry errors as threads do, and need no thread to show it. */
function carried(error) {
  const promise = new latchwork.ThreadPromise();
  promise.setException(error);
  return failure(() => promise.future.getSync());
}

const ours = Object.values(latchwork).filter(
  (it) => it.prototype instanceof latchwork.LatchworkError,
);

test("latchwork's errors arrive as their own classes", async () => {
  expect(ours.length).toBeGreaterThanOrEqual(10);
  for (const Class of [...ours, TypeError, RangeError, DOMException]) {
    const error = new Class('text');
    const copy = await carried(error);
    expect(copy.constructor).toBe(Class);
    for (const key of ['name', 'message', 'stack', 'code']) expect(copy[key]).toBe(error[key]);
  }
  await expect(spawn('throwOurs', 'DisabledError').join()).rejects.toThrow(latchwork.DisabledError);
});

test('any cloneable value can be thrown, or be a field or a cause', async () => {
  const values = fc.anything({ withBigInt: true, withMap: true, withDate: true });
  await fc.assert(
    fc.asyncProperty(values, async (value) => {
      expect([await carried(value)]).toEqual([value]);
      const copy = await carried(Object.assign(new Error('', { cause: value }), { value }));
      expect([copy.cause, copy.value, Object.keys(copy)]).toEqual([value, value, ['value']]);
    }),
  );
});

test('cycles, long chains and aggregates keep their shape', async () => {
  const root = new AggregateError([Object.assign(new TypeError('a'), { code: 1 }), 'b'], 'both');
  let last = root;
  // Formatting the stacks would take most of the time.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  for (let link = 0; link < 10_000; link++) last = last.cause = new Error(String(link));
  Error.stackTraceLimit = stackTraceLimit;
  last.cause = root;
  const copy = await carried(root);
  expect([copy.message, copy.errors[0].code, copy.errors[1]]).toEqual(['both', 1, 'b']);
  let length = 0;
  for (let link = copy.cause; link !== copy; link = link.cause) length++;
  expect(length).toBe(10_000);
});

test('what cannot be carried costs only itself', async () => {
  const error = runInNewContext('Object.assign(new Error("other realm"), { code: 5 })');
  Object.defineProperty(error, 'trap', { enumerable: true, get: () => JSON.parse('') });
  expect(await carried(error)).toMatchObject({ message: 'other realm', code: 5 });
  expect((await carried(Symbol())).message).toBe('A thrown symbol cannot be cloned');
});

test('a thrown value that cannot be cloned whole keeps all that can be', async () => {
  const retry = () => {};
  const details = {
    retry,
    list: [1, retry, 3, retry],
    map: new Map([
      [1, retry],
      [2, 3],
    ]),
    set: new Set([retry, 4]),
  };
  const plain = { message: 'db down', code: 'E_DB', retry, details, mutex: new latchwork.Mutex() };
  plain.self = plain;
  const copy = await carried(plain);
  expect(copy).toEqual({
    message: 'db down',
    code: 'E_DB',
    details: { list: [1, undefined, 3, undefined], map: new Map([[2, 3]]), set: new Set([4]) },
    self: copy,
  });

  const reasons = [Object.assign(new Error('real cause'), { code: 7 }), retry, { retry, code: 8 }];
  const { errors, cause } = await carried(
    new AggregateError(reasons, 'all failed', { cause: plain }),
  );
  expect([errors.length, errors[0].code, errors[2], cause.code]).toEqual([
    3,
    7,
    { code: 8 },
    'E_DB',
  ]);
});

test('a thrown value whose getters never run out is cut short', async () => {
  const endless = () => ({
    code: 1,
    retry() {},
    get next() {
      return endless();
    },
  });
  expect(await carried(endless())).toMatchObject({ code: 1, next: { next: { code: 1 } } });
});
