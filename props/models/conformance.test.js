// Conformance must be able to fail: real runs of the mutex, against models and runs that are wrong.
import { readFileSync } from 'node:fs';
import { openStructure } from 'latchwork/testing';
import { beforeAll, expect, test } from 'vitest';
import { Budget } from '../../dist/testing/budget.js';
import { Runner } from '../../dist/testing/runner.js';
import { Conformance } from '../support/conformance/index.js';
import { model } from '../sync/fixtures/mutex.conformance.js';
import { project } from './fixtures/project.js';

const program = { threads: [[{ name: 'withLockSync' }], [{ name: 'withLockSync' }]] };
let contended;

beforeAll(async () => {
  const subject = await openStructure(
    new URL('../sync/fixtures/mutex.structure.js', import.meta.url),
  );
  const runner = new Runner(subject.session, { input: program, record: true }, new Budget({}));
  const record = (seed) => runner.run({ kind: 'random', seed, length: 8 });
  for (let seed = 0; !contended?.steps.some(({ woken }) => woken?.length); seed++) {
    contended = await record(seed);
  }
  await subject.close();
});

const judge = (changes, run = contended) =>
  new Conformance({ ...model, ...changes }).judge(run, program)?.message;

/** The root of a project whose Mutex.tla has `to` in place of `from`. */
function edited(from, to) {
  const paths = ['models/mutex/Mutex.tla', 'models/mutex/small.cfg', 'models/wait/Wait.tla'];
  const texts = paths.map((path) =>
    readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8'),
  );
  expect(texts[0]).toContain(from);
  texts[0] = texts[0].replace(from, to);
  return project(Object.fromEntries(paths.map((path, i) => [path, texts[i]]))).root;
}

test('a run that fits passes, and leaves the actions that it did not take', () => {
  const conformance = new Conformance(model);
  expect(conformance.judge(contended, program)).toBeUndefined();
  expect(conformance.untaken).toEqual(expect.arrayContaining(['TakeOver', 'Kill', 'GiveUp']));
  for (const action of ['Call', 'Mark', 'Park', 'Wake', 'Resume'])
    expect(conformance.untaken).not.toContain(action);
});

test('memory that differs is shown with the step and both states', () => {
  const message = judge({
    root: edited('Owned(t) == 2 * Thread(t)', 'Owned(t) == 20 * Thread(t)'),
  });
  expect(message).toMatch(/leaves its model at step \d+: thread \d's compareExchange, Acquire/);
  expect(message).toMatch(/The code after it:\n {2}mem = \[lock \|-> [24]\]/);
  expect(message).toMatch(
    /The model before it[^]*lock \|-> 0[^]*The model after it[^]*lock \|-> [24]0/,
  );
});

test('a step that the model does not allow fails', () => {
  const root = edited('IF Contended(mem.lock) THEN "Wake" ELSE "idle"', '"idle"');
  expect(judge({ root })).toMatch(/notify, Wake[^]*The model has no such step there/);
});

test('a sleeper that the model leaves asleep fails', () => {
  const root = edited('Notify(t, "lock", "idle")', 'Notify(t, "another word", "idle")');
  expect(judge({ root })).toMatch(
    /notify, Wake[^]*waits of each thread: 0, 0[^]*after it[^]*"asleep"/,
  );
});

test('a call that returns while the model still owes a step fails', () => {
  const steps = contended.steps.filter(({ op }) => op !== 'notify');
  expect(judge({}, { ...contended, steps })).toMatch(/the end of thread \d's withLockSync/);
});

test('an operation without a name may not change the mapped memory', () => {
  expect(judge({ parts: ['sync/protocols/mutex'] })).toMatch(/compareExchange, which has no name/);
});

test('an action that the model lacks is refused', () => {
  expect(() => judge({ silent: ['Cal'] })).toThrow(/Cal is not among the actions Call, /);
});
