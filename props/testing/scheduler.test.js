/* global words */
import { describe, expect, test } from 'vitest';
import { outcomes, sharedExplorer } from './helpers.js';

const exploreSource = sharedExplorer('inline.js', { maxSteps: 4000 });
/** `parts` runs on the workers, so it can use nothing of this file. */
const explore = (parts, options) => exploreSource(String(parts), options);
const passed = { ok: true, complete: true };

describe('strategies', () => {
  const tickets = () => ({
    threads: [0, 1].map(
      () =>
        ({ w }) =>
          [0, 1, 2].map(() => Atomics.add(w, 0, 1)),
    ),
  });

  test('an unbounded search meets all 20 interleavings of three steps and three', async () => {
    const report = await explore(tickets, { preemptions: Infinity, plainAccess: false });
    expect(report).toMatchObject(passed);
    expect(outcomes(report)).toHaveLength(20);
    expect(outcomes(report, (run) => run.switches)).toHaveLength(report.schedules);
  });

  test.each([
    [0, 2],
    [1, 6],
    [2, 14],
  ])('a bound of %i admits %i of them', async (preemptions, count) => {
    expect(outcomes(await explore(tickets, { preemptions }))).toHaveLength(count);
  });

  test('a search that runs out of budget is not complete, and nor is a sample', async () => {
    const { schedules } = await explore(tickets, { preemptions: 1 });
    expect(await explore(tickets, { preemptions: 1, runs: schedules })).toMatchObject(passed);
    for (const strategy of ['exhaustive', 'random', 'pct']) {
      const report = await explore(tickets, { strategy, preemptions: 1, runs: schedules - 1 });
      expect(report).toMatchObject({ ok: true, complete: false, schedules: schedules - 1 });
    }
  });

  test.each(['random', 'pct'])('%s depends on its seed, and on nothing else', async (strategy) => {
    const sample = async (seed) =>
      (await explore(tickets, { strategy, seed, runs: 20 })).runs.map((run) => run.results);
    expect(await sample(1)).toEqual(await sample(1));
    expect(await sample(1)).not.toEqual(await sample(2));
  });
});

describe('Atomics', () => {
  test('every operation gives what the real one does, and throws as it does', async () => {
    const parts = () => ({
      setup: () => ({ w: new Int32Array(new SharedArrayBuffer(32)) }),
      threads: [
        ({ w }) => {
          const [bytes, big] = [new Uint8Array(w.buffer, 4), new BigInt64Array(w.buffer, 8)];
          const calls = [
            ...['store', 'add', 'sub', 'or', 'and', 'xor', 'exchange', 'load'].flatMap((op, i) => [
              () => Atomics[op](w, 0, 7 + i),
              () => Atomics[op](bytes, 1, 250 + i),
              () => Atomics[op](big, 1, 2n ** 40n + BigInt(i)),
            ]),
            () => Atomics.compareExchange(w, '0', 13, 1.9),
            () => Atomics.wait(w, 0, 5),
            () => Atomics.wait(w, 0, 1, -1),
            () => Atomics.wait(big, 0, 0n, 1),
            () => Atomics.waitAsync(w, 0, 5),
            () => Atomics.waitAsync(w, 0, 1, 0),
            () => Atomics.notify(w, 0),
            () => Atomics.add(new Int32Array(1), 0, 1),
            () => Atomics.load(w, 8),
            () => Atomics.load(new Float32Array(w.buffer), 0),
            () => Atomics.add(big, 0, 1),
            () => Atomics.wait(bytes, 0, 0),
            () => Atomics.wait(new Int32Array(1), 0, 0),
            () => Atomics.waitAsync(new Int32Array(1), 0, 0),
            () => Atomics.notify(bytes, 0),
          ];
          return calls.map((call) => {
            try {
              return call();
            } catch (error) {
              return error.name;
            }
          });
        },
      ],
    });
    const { setup, threads } = parts();
    expect((await explore(parts)).runs[0].results).toEqual([threads[0](setup())]);
  });

  test('blocking and async waiters share one queue, and wake in the order they came', async () => {
    const report = await explore(
      () => ({
        threads: [
          ({ w }) => Atomics.wait(w, 0, 0, 100),
          ({ w }) => Atomics.waitAsync(new Int32Array(w.buffer, 0, 1), 0, 0, 100).value,
          async ({ w }) => {
            await new Promise((resolve) => setTimeout(resolve, 10));
            return [Atomics.notify(w, 1), Atomics.notify(w, 0, 0), Atomics.notify(w, 0, 1)];
          },
        ],
      }),
      { preemptions: 0, record: true },
    );
    const first = ({ steps }) => steps.find(({ result }) => result === 'asleep').thread;
    expect(outcomes(report, (run) => [first(run), ...run.results])).toEqual([
      [0, 'ok', 'timed-out', [0, 0, 1]],
      [1, 'timed-out', 'ok', [0, 0, 1]],
    ]);
  });

  test('an async wait cannot go on while its own thread blocks', async () => {
    const { failure } = await explore(() => ({
      threads: [
        ({ w }) => {
          Atomics.waitAsync(w, 0, 0).value.then(() => Atomics.notify(w, 1));
          Atomics.notify(w, 0);
          Atomics.wait(w, 1, 0);
        },
      ],
    }));
    expect(failure.message).toBe('Deadlock: no thread can move\n  thread 0 waits on w[1]');
  });
});

describe('time', () => {
  test('a timeout fires early only if the scenario allows it', async () => {
    const parts = `({ timeouts }) => ({
      allow: { timeouts },
      threads: [({ w }) => Atomics.wait(w, 0, 0, 5), ({ w }) => { w[0] = 1; Atomics.notify(w, 0); }],
    })`;
    const seen = async (timeouts) =>
      outcomes(await explore(`() => (${parts})({ timeouts: ${timeouts} })`), (r) => r.results[0]);
    expect(await seen(false)).toEqual(['not-equal', 'ok']);
    expect(await seen(true)).toEqual(['not-equal', 'ok', 'timed-out']);
  });

  test('timers fire in order on a virtual clock', async () => {
    const report = await explore(() => ({
      threads: [
        async () => {
          const [log, date] = [[], Date.now()];
          const note = (what) => log.push([what, performance.now()]);
          setTimeout(note, 5e6, 'timeout');
          clearTimeout(setTimeout(note, 5, 'cleared'));
          setImmediate(note, 'immediate');
          const interval = setInterval(
            () => note('interval') === 5 && clearInterval(interval),
            3e6,
          );
          AbortSignal.timeout(4e6).onabort = () => note('signal');
          await process.getBuiltinModule('timers/promises').setTimeout(9e6);
          await process.getBuiltinModule('util').promisify(setTimeout)(1e6);
          return [...log, ['date', Date.now() - date]].map(String);
        },
      ],
    }));
    expect(report.runs[0].results[0]).toEqual([
      ...['immediate,1', 'interval,3000000', 'signal,4000000', 'timeout,5000000'],
      ...['interval,6000000', 'date,10000000'],
    ]);
  });

  test('a loop on the clock ends, and real input is no deadlock', async () => {
    const report = await explore(() => ({
      threads: [
        () => {
          for (const end = performance.now() + 50; performance.now() < end;);
        },
        async () => (await process.getBuiltinModule('fs/promises').stat('.')).isDirectory(),
      ],
    }));
    expect(report).toMatchObject(passed);
    expect(outcomes(report)).toEqual([[null, true]]);
  });
});

describe('aborts and kills', () => {
  test('an abort may come, but need not, so it rescues no deadlock', async () => {
    const { failure } = await explore(() => ({
      threads: [
        (_, { abortSignal }) => new Promise((resolve) => (abortSignal().onabort = resolve)),
      ],
    }));
    expect(failure.kind).toBe('deadlock');
  });

  test('a token can stop between any two steps', async () => {
    const report = await explore(() => ({
      threads: [
        (_, { stopToken }) => {
          const token = stopToken();
          return [1, 2].map(() => Number(token.stopRequested)).join('');
        },
      ],
    }));
    expect(outcomes(report).flat()).toEqual(['00', '01', '11']);
  });

  test('a thread is killed at any point, and its finally blocks never show', async () => {
    const report = await explore(() => ({
      allow: { kills: [0], races: ['w'] },
      threads: [
        ({ w }) => {
          try {
            for (const value of [1, 2]) Atomics.store(w, 0, value);
          } finally {
            w[1] = 1;
          }
        },
        ({ w }) => Atomics.wait(w, 2, 0, 1000) && [w[0], w[1]],
      ],
      check: ({ w }, _, { killed }) => w[1] === 1 || killed.length === 1,
    }));
    expect(report).toMatchObject(passed);
    expect(outcomes(report, (run) => [run.killed.length, ...run.results[1]])).toEqual([
      [0, 2, 1],
      [1, 0, 0],
      [1, 1, 0],
      [1, 2, 0],
      // Only once the block has run by itself, and the kill comes after its write.
      [1, 2, 1],
    ]);
  });

  test('maxKills bounds the kills of a run', async () => {
    const report = await explore(
      () => ({
        allow: { kills: true, maxKills: 2 },
        threads: [0, 1, 2].map(
          () =>
            (_, { pause }) =>
              pause(),
        ),
      }),
      { preemptions: 3 },
    );
    expect(outcomes(report, (run) => run.killed.length)).toEqual([0, 1, 2]);
  });

  test('a killed body that swallows every error does not stop the search', async () => {
    const parts = () => ({
      allow: { kills: true },
      threads: [
        ({ w }) => {
          for (;;) {
            try {
              return Atomics.load(w, 0);
            } catch {
              // It tries again.
            }
          }
        },
      ],
    });
    expect(await explore(parts)).toMatchObject({ ...passed, schedules: 3 });
  });
});

describe('spin loops', () => {
  test('repeats add no schedules', async () => {
    const parts = (spins) => `() => ({
      threads: [
        ({ w }) => { for (let i = 0; i < ${spins} && Atomics.load(w, 0) === 0; i++); },
        ({ w }) => { Atomics.store(w, 0, 1); },
      ],
    })`;
    const [few, many] = [await explore(parts(10)), await explore(parts(100))];
    expect(many).toMatchObject({ ...passed, schedules: few.schedules });
    expect(await explore(parts(Infinity))).toMatchObject(passed);
  });

  test('a short spin runs out, so the bug behind it is found', async () => {
    const { failure } = await explore(() => ({
      threads: [
        ({ w }) => {
          for (let i = 0; i < 100; i++) if (Atomics.load(w, 0) === 1) return;
          Atomics.wait(w, 0, 0);
        },
        ({ w }) => Atomics.store(w, 0, 1),
      ],
    }));
    expect(failure.kind).toBe('deadlock');
  });

  test.each(['exhaustive', 'pct'])(
    'spinners that write starve nobody under %s',
    async (strategy) => {
      const parts = () => {
        const poll = ({ w }) => {
          for (let done = false; !done; Atomics.store(w, 1, 0)) {
            while (Atomics.exchange(w, 1, 1) === 1);
            done = w[0] === 1;
          }
        };
        const count = ({ w }) => {
          while (Atomics.load(w, 0) === 0) Atomics.add(w, 2, 1);
        };
        return { threads: [poll, count, ({ w }) => Atomics.store(w, 0, 1)] };
      };
      const report = await explore(parts, { strategy, preemptions: 0, runs: 20, races: false });
      expect(report.failure?.trace).toBeUndefined();
    },
  );

  test('a spinner waits for a sleeper, and for a plain write', async () => {
    const report = await explore(
      () => ({
        threads: [
          ({ w }) => {
            while (Atomics.load(w, 0) === 0);
          },
          ({ w }) => Atomics.wait(w, 1, 0, 50) && w[0]++,
        ],
      }),
      { preemptions: 1, races: false },
    );
    expect(report).toMatchObject(passed);
  });

  test('polling for ever on a timer is a livelock', async () => {
    const { failure } = await explore(() => ({
      threads: [
        ({ w }) => {
          while (Atomics.wait(w, 0, 0, 10) !== 'ok');
        },
      ],
    }));
    expect(failure.kind).toBe('livelock');
  });
});

describe('failures', () => {
  test.each([
    [() => ({ threads: [() => Promise.reject(new Error('no'))] }), 'Thread 0 threw Error: no'],
    [() => ({ threads: [() => void Promise.reject(7)] }), 'Thread 0 threw 7'],
    [() => ({ threads: [() => queueMicrotask(() => null.x)] }), 'Thread 0 threw TypeError'],
    [() => ({ threads: [() => 0], check: () => false }), 'check() returned false'],
    [() => ({ threads: [() => 0], check: async () => null.x }), 'check() threw TypeError'],
    [() => ({ threads: [() => 0], check: () => new Promise(() => 0) }), 'no thread is left'],
    [() => ({ threads: [() => 0], check: ({ w }) => Atomics.wait(w, 0, 0) }), 'no thread is left'],
  ])('%s fails', async (parts, message) => {
    const { failure } = await explore(parts);
    expect(failure.kind).toBe('assertion');
    expect(failure.message).toContain(message);
  });
});

test('a recorded run has the memory after each step, also of a buffer that grows', async () => {
  const parts = () => ({
    setup: () => ({ w: words(), more: new SharedArrayBuffer(4, { maxByteLength: 2 ** 30 }) }),
    threads: [
      ({ w, more }) => {
        Atomics.store(w, 0, -5);
        more.grow(8);
        new Int32Array(more)[1] = 9;
      },
    ],
  });
  const [{ steps }] = (await explore(parts, { record: true })).runs;
  expect(steps.map(({ kind, memory }) => [kind, ...memory.flatMap((m) => [...m])])).toEqual([
    ['atomic', -5, 0, 0],
    ['plain', -5, 0, 9],
    ['end', -5, 0, 9],
  ]);
});
