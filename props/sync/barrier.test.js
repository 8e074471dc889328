import { Barrier, Latch, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { startScript } from '../support/processes.js';
import { begin, checkCommands, expectWaiting, take } from './commands.js';
import { ints, run, spawn } from './threads.js';

class PlainBarrier {
  waiting = [];
  completed = [];
  arrived = 0;
  phase = 0;

  constructor(parties) {
    this.parties = parties;
  }

  arrive(n, dropping = 0) {
    const { phase } = this;
    this.parties -= dropping;
    this.arrived += n;
    if (this.arrived === this.parties) [this.arrived, this.phase] = [0, phase + 1];
    return phase;
  }

  due() {
    const over = this.waiting.filter((call) => call.phase < this.phase);
    this.waiting = this.waiting.filter((call) => call.phase === this.phase);
    return over;
  }
}

test('agrees with a plain barrier, with and without a callback', () =>
  checkCommands(
    (n) => {
      const model = new PlainBarrier(1 + (n % 5));
      model.hasCallback = n % 2 === 0;
      const callback = model.hasCallback ? (phase) => model.completed.push(phase) : undefined;
      return { model, real: new Barrier(model.parties, callback) };
    },
    {
      arrive: {
        run(model, real, pick) {
          const n = 1 + (pick % 2);
          if (model.arrived + n > model.parties) expect(() => real.arrive(n)).toThrow(UsageError);
          else expect(real.arrive(n)).toBe(model.arrive(n));
        },
      },
      arriveAndDrop: {
        when: (_, pick) => pick % 3 === 0,
        run(model, real) {
          if (model.parties === 0) return expect(() => real.arriveAndDrop()).toThrow(/dropped out/);
          real.arriveAndDrop();
          model.arrive(0, 1);
        },
      },
      arriveAndWait: {
        when: (model) => model.parties > 0,
        run(model, real) {
          const call = begin((options) => real.arriveAndWait(options));
          model.waiting.push(Object.assign(call, { phase: model.arrive(1), arrivals: 1 }));
        },
      },
      wait: {
        run(model, real, pick) {
          const phase = Math.max(0, model.phase - (pick % 3));
          expect(real.tryWait(phase)).toBe(phase < model.phase);
          const call = begin((options) => real.wait(phase, options));
          model.waiting.push(Object.assign(call, { phase, arrivals: 0 }));
        },
      },
      abort: {
        when: (model) => model.waiting.length > 0,
        run(model, _, pick) {
          const call = take(model.waiting, pick);
          model.arrived -= call.arrivals;
          return call.abort();
        },
      },
      look: {
        run({ parties, arrived, phase, completed, hasCallback }, real) {
          expect([real.parties, real.numArrived, real.phase]).toEqual([parties, arrived, phase]);
          expect(completed).toEqual([...Array(hasCallback ? phase : 0).keys()]);
        },
      },
    },
  ));

test('a timeout takes the arrival back, and the phase goes on', async () => {
  const barrier = new Barrier(3);
  const patient = begin((options) => barrier.arriveAndWait(options));
  await expect(barrier.arriveAndWait({ timeout: 1 })).rejects.toThrow(TimeoutError);
  expect(() => barrier.arriveAndWaitSync({ timeout: 1 })).toThrow(TimeoutError);
  barrier.arrive();
  await expectWaiting([patient]);
  expect([barrier.arriveAndWaitSync({ timeout: 0 }), await patient.promise]).toEqual([0, 0]);
});

test('an abort after the last arrival comes too late', async () => {
  const [barrier, controller] = [new Barrier(3), new AbortController()];
  const arrivals = [1, 2].map(() => barrier.arriveAndWait(controller));
  barrier.arrive();
  controller.abort();
  expect([await Promise.all(arrivals), barrier.numArrived]).toEqual([[0, 0], 0]);
});

test('50,000 tasks meet, and further ones count for the next phase', async () => {
  const barrier = new Barrier(25_000);
  const phases = await Promise.all(Array.from({ length: 50_000 }, () => barrier.arriveAndWait()));
  expect([phases[24_999], phases[25_000], barrier.phase]).toEqual([0, 1, 2]);
});

describe('the completion callback', () => {
  // Each worker adds to cell 0 and arrives. The callback copies that to cell 1, which they check.
  function summing(parties) {
    const cells = ints(2);
    const barrier = new Barrier(parties, () => (cells[1] = cells[0]));
    return { barrier, cells, workers: 2, rounds: 300 };
  }

  test('runs on its own thread, between the last arrival and the first departure', async () => {
    const input = summing(2);
    expect(await Promise.all([1, 2].map(() => run('sumPhases', input)))).toEqual([0, 0]);
    expect(input.cells[1]).toBe(600);
  });

  test('runs while its thread is blocked at the barrier', async () => {
    const input = summing(3);
    const threads = [1, 2].map(() => spawn('sumPhases', input));
    for (let phase = 0; phase < input.rounds; phase++) {
      expect(input.barrier.arriveAndWaitSync()).toBe(phase);
    }
    expect(await Promise.all(threads.map((thread) => thread.join()))).toEqual([0, 0]);
  });

  test("that throws ends the phase, and fails its own thread's calls", async () => {
    const barrier = new Barrier(3, (phase) => {
      if (phase < 2) throw new Error(`phase ${phase}`);
    });
    const other = run('arriveAndWait', { barrier });
    const own = [1, 2].map(() => expect(barrier.arriveAndWait()).rejects.toThrow('phase 0'));
    await Promise.all(own);
    expect(await other).toBe(0);
    expect(() => barrier.arrive(3)).toThrow('phase 1');
    expect(barrier.arrive(3)).toBe(2);
  });

  test('that throws with no call to fail is reported as uncaught', async () => {
    const { ended } = startScript(`
      import { Barrier, Thread } from 'latchwork';
      const barrier = new Barrier(1, () => { throw new Error('nobody waits'); });
      const jobs = new URL(${JSON.stringify(new URL('./fixtures/jobs.js', import.meta.url))});
      await Thread.spawn(jobs, { fn: 'arriveAndWait', input: { barrier } }).join();
    `);
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/nobody waits/) });
  });

  test('is awaited by a call that is aborted too late, which then ends just once', async () => {
    const input = { barrier: new Barrier(2, () => undefined), aborted: new Latch(1) };
    const result = run('abortBeforeCallback', input);
    // Blocking holds the callback up.
    input.aborted.waitSync();
    expect(await result).toEqual({ phases: [0, 0], isKeptAlive: true });
  });

  test('may arrive for the next phase, but may not block', () => {
    const seen = [];
    const barrier = new Barrier(1, (phase) => {
      expect(() => barrier.arriveAndWaitSync()).toThrow(/would deadlock/);
      if (phase < 2) barrier.arrive();
      seen.push(phase);
    });
    barrier.arriveAndWaitSync();
    expect(seen).toEqual([0, 1, 2]);
  });
});

test('bad input is refused, and counts for nothing', async () => {
  for (const parties of [0, -1, 1.5, NaN, '2', undefined]) {
    expect(() => new Barrier(parties)).toThrow(/parties must be an integer from 1/);
  }
  expect(() => new Barrier(1, {})).toThrow(/onCompletion must be a function/);
  expect(() => new Barrier(1, async () => {})).toThrow(/must not be async/);
  const barrier = new Barrier(2);
  expect(() => barrier.arrive(0)).toThrow(RangeError);
  expect(() => barrier.waitSync(1)).toThrow(/phase must be one that has begun/);
  await expect(barrier.wait()).rejects.toThrow(TypeError);
  await expect(barrier.arriveAndWait({ timeout: NaN })).rejects.toThrow(RangeError);
  expect(barrier.numArrived).toBe(0);
});
