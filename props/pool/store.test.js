// The board on its own: a kill between any two writes, a full heap, and the gate before the lock.
import { assertPasses, explore } from 'latchwork/testing';
import { describe, expect, test } from 'vitest';
import { Outcome, Root } from '../../dist/pool/board/layout.js';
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
    const { REPORT, RETURNED, THREW, CANCELLED, OVERRAN } = Outcome;
    expect(transact(setup(), () => {})).toEqual([
      [1, REPORT],
      [1, RETURNED],
      [2, CANCELLED],
      [3, THREW],
      [6, CANCELLED],
      [4, OVERRAN],
      [5, CANCELLED],
    ]);
    const states = committedStates();
    for (const { root, lanes } of states) {
      expect(root[Root.NUM_PENDING]).toBe(lanes.flatMap(([, jobs]) => jobs).length);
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
    const { board, seat, submit, collect } = open(setup());
    const { heap } = board.store;
    const empty = heap.bytesInUse;
    expect(() => submit(0, 1, () => JSON.parse('{'))).toThrow(SyntaxError);
    expect([heap.bytesInUse, board.get(Root.NUM_PENDING)]).toEqual([empty, 0]);

    let accepted = 0;
    expect(() => range(999).forEach((n) => (submit(0, n + 1), accepted++))).toThrow(
      /Cannot allocate/,
    );
    seat.claim(0, false);
    expect(() => seat.finish(Outcome.RETURNED, bytesOf(500), 0, false)).toThrow(/Cannot allocate/);
    seat.finish(Outcome.RETURNED, { size: 1, sender: 1 }, 0, false);
    board.cancelAll(bytesOf(500));
    expect(collect().map(([ticket]) => ticket)).toEqual(range(accepted).map((n) => n + 1));
    expect(heap.bytesInUse).toBe(empty);
  });
});

test('a worker that is locked out never holds the lock again, in any schedule', async () => {
  const options = { strategy: 'exhaustive', preemptions: 3, plainAccess: false };
  const report = await explore(fixture('gate.scenario'), options);
  expect(report).toMatchObject({ ok: true, complete: true });
});
