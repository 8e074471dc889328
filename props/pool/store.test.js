// The board on its own: a kill between any two writes, a full heap, and the gate before the lock.
import { explore } from 'latchwork/testing';
import { describe, expect, test } from 'vitest';
import { publishDeath } from '../../dist/core/deaths.js';
import { Board } from '../../dist/pool/board/board.js';
import { InboxRef } from '../../dist/pool/board/inbox-ref.js';
import { LaneRef } from '../../dist/pool/board/lane-ref.js';
import { Outcome, Phase, Root } from '../../dist/pool/board/layout.js';
import { SeatRef } from '../../dist/pool/board/seat-ref.js';
import { callWire } from '../../dist/pool/call-wire.js';
import { encode, Writer } from '../../dist/codec/writer.js';
import { viewOf } from './fixtures/pool.view.js';
import { fixture, range } from './support.js';

const MAX_BYTES = 16_384;
const DEAD_THREAD = 2 ** 27;

const bytesOf = (size) => ({ bytes: new Uint8Array(size), size, sender: 0 });

function newPool() {
  const board = new Board(MAX_BYTES);
  const lanes = range(2).map(() =>
    LaneRef.create(board, { isSerial: true, capacity: 999, batchSize: 2 }),
  );
  const seat = SeatRef.create(board);
  const inbox = new InboxRef(board, true);
  board.setPhase(Phase.STARTING);
  board.setPhase(Phase.RUNNING);
  function submit(lane, ticket, accepting) {
    const { bytes, length: size } = encode(callWire, ['job', ticket]);
    const job = { lane: lanes[lane], ticket, limit: Infinity };
    inbox.submit(job, { bytes, size, sender: 0 }, 0, true, accepting);
    return job;
  }
  function collect() {
    const letters = [];
    board.transact(() => inbox.collect(letters, Writer.take()));
    return letters.map(({ ticket, outcome }) => [ticket, outcome]);
  }
  return { board, lanes, seat, inbox, submit, collect };
}

describe('a transaction', () => {
  test('that is killed at any write leaves all of itself or nothing', () => {
    const { board, lanes, seat, inbox, submit, collect } = newPool();
    const { store } = board;
    publishDeath(DEAD_THREAD);

    /** What another thread would find, were this one killed now. */
    function afterKill() {
      const buffer = new SharedArrayBuffer(MAX_BYTES, { maxByteLength: MAX_BYTES });
      new Uint8Array(buffer).set(store.heap.u8);
      new Int32Array(buffer)[0] = DEAD_THREAD << 1;
      const heir = new Board(buffer);
      const counts = heir.transact(() => ({
        totals: [Root.NUM_PENDING, Root.NUM_RUNNING, Root.NUM_HELD, Root.NUM_LANES].map((at) =>
          heir.get(at),
        ),
        letters: heir.store
          .members(heir.root + Root.INBOXES)
          .map((at) => heir.store.members(at + 3)),
      }));
      // These two are outside the log. A death wakes all sleepers, and only the owner dismisses.
      const outside = { watched: [], dismissed: [] };
      return { ...viewOf({ buffer, lanes, seats: [seat.at] }), ...counts, ...outside };
    }

    let committed = afterKill();
    let [kills, changes] = [0, 0];
    const { set, commit } = store;
    store.set = (index, value) => {
      set.call(store, index, value);
      expect(afterKill()).toEqual(committed);
      kills++;
    };
    store.commit = () => {
      commit.call(store);
      const before = committed;
      committed = afterKill();
      changes += Number(JSON.stringify(before) !== JSON.stringify(committed));
      expect(committed.totals[0]).toBe(committed.queue.flat().length);
    };

    const jobs = [0, 0, 0, 1, 1, 1].map((lane, ticket) => submit(lane, ticket + 1));
    seat.claim(0, true);
    inbox.cancel(jobs[2].at, 3);
    seat.report(bytesOf(8));
    seat.finish(Outcome.RETURNED, bytesOf(500), 0, true);
    seat.claim(0, true);
    lanes[0].delete();
    seat.dismiss(Outcome.OVERRAN, bytesOf(100), 0);
    seat.vacate(undefined, 0);
    lanes[1].setPaused(true);
    board.cancelAll();
    const { REPORT, RETURNED, CANCELLED, OVERRAN } = Outcome;
    expect(collect()).toEqual([
      ...[
        [3, CANCELLED],
        [1, REPORT],
        [1, RETURNED],
        [2, OVERRAN],
      ],
      ...[4, 5, 6].map((ticket) => [ticket, CANCELLED]),
    ]);
    // Only that the hooks above saw the work, and that the view tells transactions apart.
    expect(kills).toBeGreaterThan(150);
    expect(changes).toBeGreaterThan(15);
  });

  test('that throws changes nothing and leaks nothing, and a full heap still lets jobs end', () => {
    const { board, seat, submit, collect } = newPool();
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
