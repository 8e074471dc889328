import fc from 'fast-check';
import { arbitraries, openStructure } from 'latchwork/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { countWorkers, fixture, moduleOf } from './helpers.js';

const { program, schedule, shutdownOrder } = arbitraries(fc);

function opened(name) {
  const holder = {};
  beforeAll(async () => (holder.subject = await openStructure(fixture(name))));
  afterAll(() => holder.subject.close());
  return holder;
}

const slotPrograms = (bug) =>
  program({
    config: fc.constant(bug),
    operations: {
      offer: { args: [fc.integer({ min: 1, max: 9 })], weight: 2 },
      takeSync: {},
      take: { background: true },
    },
    shutdown: shutdownOrder(['close']),
    kills: true,
  });
const offer = (value) => ({ name: 'offer', args: [value] });
const [take, takeSync, close] = ['take', 'takeSync', 'close'].map((name) => ({ name }));

describe('a structure on bare Atomics', () => {
  const slot = opened('slot.structure.js');
  const search = (bug, numRuns) =>
    fc.check(
      fc.asyncProperty(slotPrograms(bug), schedule(), (p, s) => slot.subject.check(p, s)),
      { numRuns },
    );

  test('passes under generated programs, schedules, shutdowns and kills', async () => {
    expect((await search('none', 200)).errorInstance).toBeNull();
  });

  test('a race shrinks to a small program and a short schedule', async () => {
    const { counterexample, errorInstance } = await search('blindTake', 10_000);
    const [{ threads, shutdown = [] }, switches] = counterexample;
    expect(threads.flat().length + shutdown.length).toBeLessThanOrEqual(6);
    expect(switches.length).toBeLessThanOrEqual(4);
    expect(errorInstance.message).toContain('The history is not linearizable');
  });

  test('a sleeper that the model would let go is a deadlock, with a trace that replays', async () => {
    const lost = { config: 'silentClose', threads: [[takeSync]], shutdown: [close] };
    const report = await slot.subject.explore(lost);
    expect(report.failure.kind).toBe('deadlock');
    await expect(`${report.failure.trace}\n`).toMatchFileSnapshot('golden/program.txt');
    expect((await slot.subject.replay(lost, report.failure.schedule)).failure).toEqual(
      report.failure,
    );
  });

  test('a call that is woken behind its own blocked thread is not', async () => {
    const stuck = { threads: [[{ ...take, background: true }, takeSync, takeSync], [offer(1)]] };
    const report = await slot.subject.explore(stuck, { strategy: 'exhaustive', preemptions: 1 });
    expect(report).toMatchObject({ ok: true, complete: true });
  });

  test('passes on free-running workers, also where calls rightly block', async () => {
    await slot.subject.stress({ threads: [[takeSync], [take], [offer(1)]] }, { runs: 5 });
    const property = fc.asyncProperty(slotPrograms('none'), (p) =>
      slot.subject.stress(p, { runs: 2 }),
    );
    await fc.assert(property, { numRuns: 30 });
  });

  test('a wrong result on free-running workers is reported with the history', async () => {
    const boastful = { config: 'boast', threads: [[offer(1), offer(2)]] };
    await expect(slot.subject.stress(boastful)).rejects.toThrow(
      /offer\(2\) → true, but the model returns false[^]*2\.\.3 thread 0: offer\(2\)/,
    );
  });

  test.each([
    [null, 'program must be an object'],
    [{ threads: [] }, 'The number of threads must be an integer from 1 to 30'],
    [{ threads: [[{ name: 'peek' }]] }, "A call's name must be one of 'offer'"],
    [{ threads: [[{ ...take, limit: 5 }]] }, "A call's limit must be one of"],
    [{ threads: [[take]], kills: [1] }, 'Each of program.kills must be an integer from 0 to 0'],
  ])('%j is refused', async (bad, message) => {
    for (const method of ['check', 'explore', 'stress']) {
      await expect(slot.subject[method](bad)).rejects.toThrow(message);
    }
  });
});

describe('Mutex', () => {
  const mutex = opened('mutex.structure.js');
  const limits = ['timeout', 'token', 'signal'];
  const operations = { lock: { limits }, lockSync: { limits }, unlock: { weight: 2 } };
  const programs = program({ operations, maxThreads: 2, kills: true });

  test('is linearizable while calls give up and threads die', async () => {
    await fc.assert(fc.asyncProperty(programs, schedule(), (p, s) => mutex.subject.check(p, s)));
  });

  test('and on free-running workers', async () => {
    const property = fc.asyncProperty(programs, (p) => mutex.subject.stress(p, { runs: 1 }));
    await fc.assert(property, { numRuns: 20 });
  });
});

test('a call that never wakes fails a stress run, and closing leaves no worker', async () => {
  const workers = await countWorkers(async () => {
    const subject = await openStructure(fixture('slot.structure.js'), { stallTimeout: 20 });
    await expect(subject.stress({ threads: [[{ name: 'sleep' }]] })).rejects.toThrow(
      /Deadlock|never ended/,
    );
    await subject[Symbol.asyncDispose]();
    await expect(subject.check({ threads: [[close]] })).rejects.toThrow('has been closed');
    await expect(subject.stress({ threads: [[close]] })).rejects.toThrow('has been closed');
  });
  expect(workers).toEqual({ started: 2, left: 0 });
});

test('a module without a model is refused', async () => {
  const source = 'export const setup = () => {}, operations = {};';
  await expect(openStructure(moduleOf(source))).rejects.toThrow('must export Model, a class');
});

describe('arbitraries', () => {
  test('programs keep to their options, and use all of them', () => {
    const operations = { put: { threads: [0], limits: ['token'] }, get: { background: true } };
    const shutdown = shutdownOrder(['a', { name: 'b', args: [1] }]);
    const sample = fc.sample(
      program({ operations, maxThreads: 4, maxCalls: 2, shutdown, kills: true }),
      500,
    );
    const seen = (pick) => [...new Set(sample.flatMap(pick))].sort();
    const calls = (p) => p.threads.flatMap((list, t) => list.map((call) => ({ ...call, t })));
    expect(seen((p) => p.threads.length)).toEqual([2, 3, 4]);
    expect(seen((p) => p.threads.map((list) => list.length))).toEqual([0, 1, 2]);
    expect(
      seen((p) =>
        calls(p)
          .filter((c) => c.name === 'put')
          .map((c) => c.t),
      ),
    ).toEqual([0]);
    expect(seen((p) => calls(p).map((c) => [c.name, c.limit, c.background].join()))).toEqual([
      'get,,',
      'get,,true',
      'put,,',
      'put,token,',
    ]);
    expect(seen((p) => (p.shutdown ?? []).map((c) => c.name).join(''))).toEqual([
      '',
      'a',
      'ab',
      'b',
      'ba',
    ]);
    expect(seen((p) => p.kills ?? [])).toEqual([0, 1, 2, 3]);
  });

  test('a program and its schedule shrink together to the least', () => {
    const { counterexample } = fc.check(
      fc.property(slotPrograms(undefined), schedule(), () => false),
    );
    expect(counterexample[0].threads.map((calls) => calls.length)).toEqual([1, 1]);
    expect([Object.keys(counterexample[0]), counterexample[1]]).toEqual([['threads'], []]);
  });

  test('bad options are refused', () => {
    expect(() => arbitraries()).toThrow('fc must be the fast-check module');
    expect(() => program({ operations: {} })).toThrow('at least one operation');
    expect(() => program({ operations: { a: {} }, maxThreads: 1 })).toThrow('maxThreads must be');
    expect(() => program({ operations: { a: { limits: ['soon'] } } })).toThrow('a.limits must be');
  });
});
