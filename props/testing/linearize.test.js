import fc from 'fast-check';
import { BLOCKED, linearize } from 'latchwork/testing';
import { describe, expect, test } from 'vitest';

class Queue {
  items = [];

  push(value) {
    if (this.items.length === 2) return BLOCKED;
    this.items.push(value);
  }

  pop() {
    return this.items.length > 0 ? this.items.shift() : BLOCKED;
  }
}

class KeyedQueue extends Queue {
  key() {
    return this.items.join();
  }

  clone() {
    return Object.assign(new KeyedQueue(), { items: [...this.items] });
  }
}

const call = (name, start, end, rest) => ({
  thread: 0,
  name,
  start,
  end,
  status: 'returned',
  ...rest,
});
const push = (value, start, end, rest) => call('push', start, end, { args: [value], ...rest });
const pop = (value, start, end, rest) => call('pop', start, end, { value, ...rest });
const accepts = (history, Model = Queue) => linearize(history, () => new Model()).ok;

/** The definition itself: try every order of every choice of the pending calls. */
function bruteForce(history, order = []) {
  const model = new Queue();
  for (const each of order) {
    const value = model[each.name](...(each.args ?? []));
    if (value === BLOCKED || (each.status === 'returned' && value !== each.value)) return false;
  }
  if (order.some((a, i) => order.slice(i).some((b) => b.end < a.start))) return false;
  const rest = history.filter((each) => !order.includes(each));
  const settled = ({ status, name }) =>
    status === 'blocked' ? model[name](0) === BLOCKED : status !== 'returned';
  if (rest.every(settled)) return true;
  const movable = rest.filter(({ status }) => status === 'returned' || status === 'pending');
  return movable.some((each) => bruteForce(history, [...order, each]));
}

test('it agrees with trying every order, with and without key()', () => {
  const status = fc.constantFrom(
    'returned',
    'returned',
    'returned',
    'pending',
    'blocked',
    'gaveUp',
  );
  const calls = fc
    .tuple(fc.constantFrom(push, pop), fc.nat(1), fc.nat(8), fc.nat(6), status, fc.boolean())
    .map(([make, value, start, length, status, open]) => {
      const endless = status === 'blocked' || (status === 'pending' && open);
      return make(value, start, endless ? undefined : start + length, { status });
    });
  const verdicts = new Set();
  fc.assert(
    fc.property(fc.array(calls, { maxLength: 7 }), (history) => {
      const expected = bruteForce(history);
      verdicts.add(expected);
      return accepts(history) === expected && accepts(history, KeyedQueue) === expected;
    }),
    { numRuns: 1500 },
  );
  expect(verdicts.size).toBe(2);
});

test('it gives the order, or says where the longest one ends', () => {
  const [one, two, popped] = [push(1, 0, 3), push(2, 1, 4), pop(2, 5, 6)];
  expect(linearize([one, two, popped], () => new Queue())).toEqual({
    ok: true,
    order: [two, one, popped],
  });
  expect(linearize([one, push(2, 4, 4), popped], () => new Queue()).message).toBe(
    [
      'The history is not linearizable.',
      'The longest order that the model accepts:',
      '  thread 0: push(1) → undefined',
      '  thread 0: push(2) → undefined',
      'No call can come next:',
      '  thread 0: pop() → 2, but the model returns 1',
    ].join('\n'),
  );
});

test('errors are compared by name', () => {
  class Throws {
    pop() {
      throw new RangeError('one wording');
    }
  }
  const threw = (name) => pop(0, 0, 1, { status: 'threw', error: { name, message: 'another' } });
  expect(
    [threw('RangeError'), threw('TypeError'), pop(0, 0, 1)].map((c) => accepts([c], Throws)),
  ).toEqual([true, false, false]);
});

describe('a call with two stages', () => {
  class Barrier {
    arrived = 0;

    meet() {
      this.arrived++;
      return () => (this.arrived >= 2 ? undefined : BLOCKED);
    }
  }
  const blocked = call('meet', 0, undefined, { status: 'blocked' });

  test('needs the others to overlap it', () => {
    expect(accepts([call('meet', 0, 2), call('meet', 1, 3)], Barrier)).toBe(true);
    expect(accepts([call('meet', 0, 1), call('meet', 2, 3)], Barrier)).toBe(false);
  });

  test('may be left blocked, or pending, after its first', () => {
    expect(accepts([blocked], Barrier)).toBe(true);
    expect(
      accepts(
        [blocked, blocked].map((each) => ({ ...each })),
        Barrier,
      ),
    ).toBe(false);
    expect(accepts([blocked, call('meet', 1, 2)], Barrier)).toBe(false);
    expect(accepts([{ ...blocked, status: 'pending' }, call('meet', 1, 2)], Barrier)).toBe(true);
  });

  test('is remembered only if its stage has a key, and then by that key', () => {
    /** `read` looks at the counter in its first stage, and returns what it saw in its second. */
    const counter = (keyOf) => () => ({
      count: 0,
      key() {
        return this.count;
      },
      add() {
        this.count++;
      },
      read() {
        const seen = this.count;
        return Object.assign(() => seen, { key: keyOf(seen) });
      },
    });
    const [keyed, unkeyed] = [counter(String), counter(() => undefined)];
    const adds = (count) => Array.from({ length: count }, () => call('add', 0, 1));
    const verdict = (count, value, model) =>
      linearize([call('read', 0, 3, { value }), ...adds(count)], model, { maxBacktracks: 20_000 })
        .ok;
    for (const model of [keyed, unkeyed]) {
      const verdicts = [0, 1, 2, 3, 4].map((value) => verdict(3, value, model));
      expect(verdicts).toEqual([true, true, true, true, false]);
    }
    expect(verdict(8, 9, keyed)).toBe(false);
    expect(() => verdict(8, 9, unkeyed)).toThrow('undecided');
  });

  test('cannot have stages without end', () => {
    const again = () => again;
    expect(() => linearize([blocked], () => ({ meet: again }))).toThrow('stages without end');
  });

  test('has an effect on giving up only if the model says so', () => {
    class Remembers extends Barrier {
      meetGaveUp() {
        this.arrived++;
      }
    }
    const history = [call('meet', 0, 1, { status: 'gaveUp' }), call('meet', 2, 3)];
    expect([accepts(history, Barrier), accepts(history, Remembers)]).toEqual([false, true]);
  });
});

test('a model that has a call field can judge what was observed', () => {
  class Tickets {
    call;
    taken = new Set();

    pop() {
      const { value } = this.call;
      return this.taken.has(value) ? 'a free ticket' : this.taken.add(value) && value;
    }
  }
  expect(accepts([pop(7, 0, 1), pop(3, 2, 3)], Tickets)).toBe(true);
  expect(accepts([pop(7, 0, 1), pop(7, 2, 3)], Tickets)).toBe(false);
});

test('20,000 calls take a number of model calls in proportion, pass or fail', () => {
  let count = 0;
  class Counting extends KeyedQueue {
    push(value) {
      count++;
      return super.push(value);
    }

    clone() {
      return Object.assign(new Counting(), super.clone());
    }
  }
  // Each pair of pushes took effect in the order that is tried second.
  const history = Array.from({ length: 5000 }, (_, i) => i * 10).flatMap((t) => [
    ...[push(1, t, t + 2), push(2, t + 1, t + 3)],
    ...[pop(2, t + 4, t + 5), pop(1, t + 6, t + 7)],
  ]);
  expect(accepts(history, Counting)).toBe(true);
  expect(accepts([...history, pop(9, 1e6, 1e6)], Counting)).toBe(false);
  expect(count).toBeLessThan(20 * history.length);
});

test('a search that runs out of budget throws', () => {
  const overlapping = Array.from({ length: 12 }, (_, i) => (i % 2 ? push : pop)(1, 0, 1));
  const history = [...overlapping, pop(9, 2, 3)];
  expect(() => linearize(history, () => new Queue(), { maxBacktracks: 5000 })).toThrow('undecided');
  expect(linearize(history, () => new KeyedQueue(), { maxBacktracks: 50_000 }).ok).toBe(false);
});

test.each([
  [null, 'history must be an array'],
  [[pop(1, 2, 1)], 'history[0].end must be 2 or more'],
  [[pop(1, 0, undefined)], 'history[0].end must be a number'],
  [[pop(1, NaN, 1)], 'history[0].start must be a number'],
  [[pop(1, 0, 1, { status: 'ok' })], 'history[0].status must be one of'],
  [[call('peek', 0, 1)], 'The model has no method peek'],
])('%j is refused', (history, message) => {
  expect(() => accepts(history)).toThrow(message);
});
