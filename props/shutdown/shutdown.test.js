import fc from 'fast-check';
import { DisabledError, Shutdown, Thread, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test, vi } from 'vitest';
import { fakeClock } from '../support/fake-clock.js';
import { startScript } from '../support/processes.js';
import { until } from '../support/waiters.js';

const PHASES = ['reject', 'drain', 'flush', 'close'];
const jobs = new URL('./fixtures/jobs.js', import.meta.url);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const never = () => new Promise(() => {});
const own = ({ hooks }) => hooks.filter(({ name }) => name !== 'admitted work');

test('any hooks run once, by phase and then by order, within the deadline', async () => {
  fakeClock();
  const behaviours = {
    returns: [() => {}, 'ok'],
    resolves: [() => sleep(5), 'ok'],
    throws: [() => JSON.parse('{'), 'failed'],
    rejects: [() => Promise.reject(undefined), 'failed'],
    hangs: [never, 'timed-out'],
  };
  const hook = fc.tuple(fc.constantFrom(...PHASES), fc.constantFrom(...Object.keys(behaviours)));
  await fc.assert(
    fc.asyncProperty(fc.array(hook, { maxLength: 8 }), async (hooks) => {
      const shutdown = new Shutdown({ deadline: 1000 });
      const ran = [];
      hooks.forEach(([phase, kind], i) =>
        shutdown.on(phase, `${i}`, () => (ran.push(`${i}`), behaviours[kind][0]())),
      );
      const running = shutdown.run();
      expect(shutdown.run()).toBe(running);
      await vi.advanceTimersByTimeAsync(1010);
      const report = await running;
      const expected = hooks
        .map(([phase, kind], i) => ({ phase, name: `${i}`, outcome: behaviours[kind][1] }))
        .sort((a, b) => PHASES.indexOf(a.phase) - PHASES.indexOf(b.phase));
      expect(own(report)).toMatchObject(expected);
      expect(ran).toEqual(expected.map(({ name }) => name));
      expect(report.ok).toBe(expected.every(({ outcome }) => outcome === 'ok'));
      // Timers round up to whole milliseconds.
      expect(report.duration).toBeLessThanOrEqual(1000 + hooks.length);
    }),
  );
});

test('admission agrees with a plain counter and flag', async () => {
  const command = (name, check, run) => fc.constant({ check, run, toString: () => name });
  const settled = async (model, real) => {
    expect(real.shutdown.numAdmitted).toBe(model.admitted);
    if (model.begun && model.admitted === 0) await real.shutdown.run();
    expect(real.flushed).toBe(model.begun && model.admitted === 0);
  };
  const commands = fc.commands([
    command('admit', Boolean, async (model, real) => {
      if (model.begun) expect(() => real.shutdown.admit()).toThrow(DisabledError);
      else model.admitted = real.admissions.push(real.shutdown.admit());
      await settled(model, real);
    }),
    command(
      'release',
      (model) => model.admitted > 0,
      async (model, real) => {
        const admission = real.admissions.pop();
        admission.release();
        expect(() => admission.release()).toThrow(UsageError);
        admission[Symbol.dispose]();
        model.admitted--;
        await settled(model, real);
      },
    ),
    command('run', Boolean, async (model, real) => {
      void real.shutdown.run();
      model.begun = true;
      expect(real.shutdown.token.stopRequested).toBe(true);
      await settled(model, real);
    }),
  ]);
  await fc.assert(
    fc.asyncProperty(commands, async (steps) => {
      const real = {
        shutdown: new Shutdown({ deadline: Infinity }),
        admissions: [],
        flushed: false,
      };
      real.shutdown.on('flush', 'flush', () => (real.flushed = true));
      await fc.asyncModelRun(() => ({ model: { admitted: 0, begun: false }, real }), steps);
      for (const admission of real.admissions) admission.release();
    }),
  );
});

test('work that hangs leaves the flush its time, and the hook is told', async () => {
  fakeClock();
  const shutdown = new Shutdown({ deadline: 1000 });
  let told;
  shutdown.admit();
  shutdown.on('drain', 'stuck', ({ signal }) => ((told = signal), never()));
  shutdown.on('flush', 'journal', () => sleep(190));
  const running = shutdown.run();
  await vi.advanceTimersByTimeAsync(1000);
  expect((await running).hooks).toMatchObject([
    { name: 'admitted work', outcome: 'timed-out', duration: 700 },
    { name: 'stuck', outcome: 'timed-out', error: expect.any(TimeoutError) },
    { name: 'journal', outcome: 'ok', duration: 190 },
  ]);
  expect(told.aborted).toBe(true);
});

test('work on free-running threads is either refused or waited for', async () => {
  const shutdowns = Array.from({ length: 30 }, () => new Shutdown({ deadline: Infinity }));
  const written = new Int32Array(new SharedArrayBuffer(4 * shutdowns.length));
  const threads = [1, 2].map(() =>
    Thread.spawn(jobs, { fn: 'write', input: { shutdowns, written } }),
  );
  const flushed = [];
  for (const [i, shutdown] of shutdowns.entries()) {
    shutdown.on('flush', 'count', () => flushed.push(Atomics.load(written, i)));
    await until(() => Atomics.load(written, i) > 0);
    expect((await shutdown.run()).ok).toBe(true);
  }
  const refusals = await Promise.all(threads.map((thread) => thread.join()));
  expect([...written]).toEqual(flushed);
  expect(refusals).toEqual(['UsageError', 'UsageError']);
});

test('hooks and stop callbacks may call run, and add to a later phase only', async () => {
  const shutdown = new Shutdown();
  const seen = [];
  shutdown.token.onStop(() => seen.push(shutdown.run()));
  shutdown.on('drain', 'first', () => {
    expect(() => shutdown.on('reject', 'late', () => {})).toThrow(/too late/);
    shutdown.on('close', 'added', () => void seen.push(shutdown.run()));
  });
  const running = shutdown.run();
  expect((await running).ok).toBe(true);
  expect(seen.map((report) => report === running)).toEqual([true, true]);
});

test('disposal runs the shutdown, and throws if it was not clean', async () => {
  const shutdown = new Shutdown().on('flush', 'disk', () => Promise.reject(new Error('full')));
  await expect(shutdown[Symbol.asyncDispose]()).rejects.toThrow('flush hook "disk" failed: full');
});

test('bad arguments are named', () => {
  expect(() => new Shutdown({ deadline: NaN })).toThrow(/deadline/);
  expect(() => new Shutdown().on('later', 'x', () => {})).toThrow(/phase must be one of 'reject'/);
  expect(() => new Shutdown().on('flush', () => {})).toThrow(/hook must be a function/);
  expect(() => new Shutdown().manage({})).toThrow(/resource must be/);
  expect(() => new Shutdown().manage(null)).toThrow(/resource must be/);
});

describe('listen', () => {
  const serve = async (hooks) => {
    const program = startScript(`
      import { Shutdown } from 'latchwork';
      const shutdown = new Shutdown({ deadline: Infinity });
      shutdown.listen();
      setInterval(() => {}, 1000);
      ${hooks}
      console.log('ready');
    `);
    await program.printed(/ready/);
    return program;
  };

  test('listeners change only on listen, and are restored on disposal', () => {
    const counts = () => ['SIGINT', 'SIGTERM'].map((signal) => process.listenerCount(signal));
    const before = counts();
    const shutdown = new Shutdown();
    expect(counts()).toEqual(before);
    shutdown.listen();
    const listener = shutdown.listen();
    expect(counts()).toEqual(before.map((count) => count + 1));
    listener[Symbol.dispose]();
    expect(counts()).toEqual(before);
  });

  test.each([
    ['SIGTERM', '', 0, ''],
    ['SIGINT', 'process.exitCode = 7;', 7, ''],
    [
      'SIGINT',
      "process.exitCode = 7; throw new Error('full');",
      1,
      'Shutdown: flush hook "disk" failed: full\n',
    ],
  ])('after %s and a hook of {%s}, the status is %i', async (signal, body, status, stderr) => {
    const { child, ended } = await serve(`
      shutdown.on('flush', 'disk', () => { ${body} });
      shutdown.on('close', 'log', () => console.log('x'.repeat(100_000)));
    `);
    child.kill(signal);
    expect(await ended).toMatchObject({
      status,
      stderr,
      stdout: `ready\n${'x'.repeat(100_000)}\n`,
    });
  });

  // The child's clock stands still unless the test moves it, so load cannot part two signals.
  const twoSignals = (gap) => `
    let now = 0;
    performance.now = () => now;
    let signals = 0;
    const second = new Promise((resolve) => process.on('SIGINT', () => ++signals === 2 && resolve()));
    shutdown.on('drain', 'work', async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      now += ${gap};
      console.log('draining');
      await second;
    });
    shutdown.on('flush', 'disk', () => console.log('flushed'));
  `;

  test.each([
    ['a few ms apart are one Ctrl+C', 5, 0, 'ready\ndraining\nflushed\n'],
    ['a second apart force the exit', 1000, 1, 'ready\ndraining\n'],
  ])('two signals %s', async (_, gap, status, stdout) => {
    const { child, printed, ended } = await serve(twoSignals(gap));
    child.kill('SIGINT');
    await printed(/draining/);
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ status, stdout });
  });
});
