// A pool's shared state on its own: a kill between any two writes, a full heap, and the fence before the lock.
import { Mutex, UsageError } from 'latchwork';
import { assertPasses, explore } from 'latchwork/testing';
import { describe, expect, test } from 'vitest';
import { JobQueue } from '../../dist/pool/state/job-queue.js';
import { Status, Root } from '../../dist/pool/state/layout.js';
import {
  bytesOf,
  committedStates,
  open,
  setup,
  transact,
} from './fixtures/transactions.scenario.js';
import { fixture, range } from './support.js';

describe('a transaction', () => {
  test('of each kind does what it says', () => {
    const { PROGRESS, RETURNED, THREW, CANCELLED, OVERRAN, DIED } = Status;
    expect(transact(setup(), () => {})).toEqual([
      [1, PROGRESS],
      [1, RETURNED],
      [2, CANCELLED],
      [3, THREW],
      [6, CANCELLED],
      [4, OVERRAN],
      [5, CANCELLED],
      [9, CANCELLED],
      [8, DIED],
    ]);
    const states = committedStates();
    for (const { root, queues } of states) {
      expect(root[Root.NUM_PENDING]).toBe(queues.flatMap(([, , jobs]) => jobs).length);
    }
    // The next test relies on the snapshots telling transactions apart.
    expect(new Set(states.map((state) => JSON.stringify(state))).size).toBeGreaterThan(15);
  });

  test('that is killed at any write leaves all of itself or nothing', async () => {
    const options = { strategy: 'exhaustive', preemptions: 1, plainAccess: false };
    const { schedules } = await assertPasses(fixture('transactions.scenario'), options);
    expect(schedules).toBeGreaterThan(1000);
  });

  test('that throws changes nothing and leaks nothing, and a full heap still lets jobs end', () => {
    const { pool, slot, submit, collect } = open(setup());
    const { heap } = pool.store;
    const empty = heap.bytesInUse;
    expect(() => submit(0, 1, () => new Mutex().deferLock().unlock())).toThrow(UsageError);
    expect([heap.bytesInUse, pool.get(Root.NUM_PENDING)]).toEqual([empty, 0]);

    let accepted = 0;
    expect(() => range(999).forEach((n) => (submit(0, n + 1), accepted++))).toThrow(
      /Cannot allocate/,
    );
    const { job } = slot.claim(0, false);
    expect(() => slot.finish(job, Status.RETURNED, bytesOf(500), 0)).toThrow(/Cannot allocate/);
    slot.finish(job, Status.RETURNED, { size: 1, sender: 1 }, 0);
    pool.giveUp(bytesOf(500));
    expect(collect().map(([id]) => id)).toEqual(range(accepted).map((n) => n + 1));
    expect(heap.bytesInUse).toBe(empty);
  });
});

test('a worker is retired only if no job runs on it, waits for it, or is ready', () => {
  const { pool, queues, slot, submit, resultQueue } = open(setup());
  const tryRetire = () => slot.retire(() => true);
  queues.push(...pool.transact(() => JobQueue.ofWorkers(pool)));
  for (const queue of [0, 2]) {
    const job = submit(queue, 1);
    expect(tryRetire()).toBe(false);
    resultQueue.cancel(job);
  }
  submit(0, 2);
  const { job } = slot.claim(0, false);
  expect(tryRetire()).toBe(false);
  slot.finish(job, Status.RETURNED, bytesOf(0), 0);
  expect(tryRetire()).toBe(true);
  submit(0, 3);
  expect(slot.claim(0, false)).toBe('end');
});

test('a worker that is locked out never holds the lock again, in any schedule', async () => {
  const options = { strategy: 'exhaustive', preemptions: 3, plainAccess: false };
  const report = await explore(fixture('fence.scenario'), options);
  expect(report).toMatchObject({ ok: true, complete: true });
});
