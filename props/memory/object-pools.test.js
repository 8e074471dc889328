import fc from 'fast-check';
import {
  defineRecord,
  ManagedPtr,
  ObjectPool,
  OutOfMemoryError,
  RecordPool,
  share,
  SharedObjectPool,
  Thread,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { checkCommands } from '../support/command-table.js';
import { counted } from './fixtures/helpers.js';
import { Ticket } from './fixtures/jobs.js';

/** Hooks that keep count of the living, and that throw while `failing` names them. */
function hooks() {
  const state = { failing: undefined, living: 0 };
  const hook = (name, work) => (object) => {
    if (state.failing === name) throw new Error(name);
    return work(object);
  };
  // Not enumerable, or a pool that is given this object would warn of them.
  for (const key of Object.keys(state)) Object.defineProperty(state, key, { enumerable: false });
  return Object.assign(state, {
    create: hook('create', () => (state.living++, { dirty: 0 })),
    reset: hook('reset', (object) => (object.dirty = 0)),
    destroy: hook('destroy', () => state.living--),
  });
}

const pools = {
  ObjectPool: (options) => new ObjectPool(options),
  SharedObjectPool: (options) => new SharedObjectPool(options),
  RecordPool: ({ growBy, ...options }) =>
    new RecordPool({
      type: defineRecord({ ...options, fields: { dirty: 'int32' } }),
      growBy,
      allocator: counted(),
    }),
};
const leaseFrom = (pool) => (pool.lease ? pool.lease() : pool.getObject());

describe.for(Object.keys(pools))('%s', (name) => {
  test('agrees with plain reference counts, and hooks that throw lose no capacity', () => {
    // The model has, for each object that is lent, its stamp and its leases.
    const get = [
      [fc.boolean()],
      (model, { pool, state }, fails) => {
        state.failing = fails ? 'create' : undefined;
        try {
          const lease = leaseFrom(pool);
          expect(lease.value.dirty).toBe(0);
          model.lent.push({ stamp: (lease.value.dirty = ++model.stamps), leases: [lease] });
        } catch (error) {
          if (!fails || error.message !== 'create') throw error;
        }
      },
    ];
    const withLoan = (run) => [
      [fc.nat(), fc.boolean()],
      (model, real, choice, flag) => {
        const loan = model.lent[choice % model.lent.length];
        if (loan) run(loan, model, real, flag);
      },
    ];
    checkCommands(
      fc.constantFrom(-3, -1, 1, 4),
      (growBy) => {
        const state = hooks();
        return {
          model: { lent: [], stamps: 0 },
          real: { state, pool: pools[name]({ ...state, growBy }) },
        };
      },
      {
        get,
        getMore: get,
        clone: withLoan(({ leases }) => {
          if (name === 'ObjectPool') return;
          leases.push(leases[0].clone());
          expect(leases[0].useCount).toBe(leases.length);
        }),
        release: withLoan((loan, model, { pool, state }, fails) => {
          const { numObjects } = pool;
          const lease = loan.leases.shift();
          expect(lease.value.dirty).toBe(loan.stamp);
          state.failing = fails ? 'reset' : undefined;
          if (fails && loan.leases.length === 0) expect(() => lease.release()).toThrow('reset');
          else lease[Symbol.dispose]();
          lease[Symbol.dispose]();
          expect(() => lease.release()).toThrow(/has ended/);
          model.lent = model.lent.filter(({ leases }) => leases.length > 0);
          expect([pool.numObjects, pool.numAvailableObjects]).toEqual([
            numObjects,
            numObjects - model.lent.length,
          ]);
        }),
      },
      ({ lent }, { pool, state }) => {
        expect(pool.numObjects - pool.numAvailableObjects).toBe(lent.length);
        pool[Symbol.dispose]();
        pool.dispose();
        for (const { leases } of lent) leases[0][Symbol.dispose]();
        expect([state.living, pool.numObjects, pool.allocator?.numBytesInUse ?? 0]).toEqual([
          0, 0, 0,
        ]);
        expect(() => pool.getObject()).toThrow(/disposed/);
      },
    );
  });

  test('a creator that throws half way keeps what was made', () => {
    const state = hooks();
    const create = () => {
      state.failing = state.living === 2 ? 'create' : undefined;
      return state.create();
    };
    const pool = pools[name]({ create, growBy: 5 });
    expect(() => pool.getObject()).toThrow('create');
    expect(pool.numAvailableObjects).toBeGreaterThanOrEqual(2);
    expect(pool.numAvailableObjects).toBe(pool.numObjects);
  });

  test('disposal destroys every object, although destructors throw', () => {
    const state = hooks();
    const pool = pools[name](state);
    pool.increaseCapacity(3);
    state.failing = 'destroy';
    expect(() => pool.dispose()).toThrow(
      expect.objectContaining({ errors: Array(3).fill(new Error('destroy')) }),
    );
    expect(pool.allocator?.numBytesInUse ?? 0).toBe(0);
  });

  test('a detached object is the caller’s to release, once', () => {
    const pool = pools[name](hooks());
    const lease = leaseFrom(pool);
    const object = lease.detach();
    lease[Symbol.dispose]();
    expect(pool.numAvailableObjects).toBe(0);
    pool.releaseObject(object);
    expect(() => pool.releaseObject(object)).toThrow(UsageError);
    expect(pool.numAvailableObjects).toBe(1);
  });

  test('bad numbers are named, and another pool’s object is refused', () => {
    for (const growBy of [0, 1.5, '1', 2 ** 25]) {
      expect(() => pools[name]({ ...hooks(), growBy })).toThrow(/^growBy must be/);
    }
    const [pool, other] = [pools[name](hooks()), pools[name](hooks())];
    expect(() => pool.increaseCapacity(-1)).toThrow(/^numObjects must be/);
    expect(() => pool.reserveCapacity(Infinity)).toThrow(/^numObjects must be/);
    leaseFrom(pool);
    expect(() => pool.releaseObject(leaseFrom(other).detach())).toThrow(/not from this/);
  });
});

describe('ObjectPool', () => {
  test('it is a factory for ManagedPtr', () => {
    const pool = new ObjectPool({ create: () => [] });
    new ManagedPtr(pool.createObject(), pool).reset();
    expect(pool.numAvailableObjects).toBe(1);
  });

  test('misuse cannot put one object in the pool twice', () => {
    const same = {};
    const pool = new ObjectPool({
      create: () => same,
      reset: (object) => pool.releaseObject(object),
    });
    const lease = pool.lease();
    expect(() => pool.getObject()).toThrow(/a new object each time/);
    expect(() => pool.releaseObject(same)).toThrow(/held by a lease/);
    expect(() => lease.release()).toThrow(/released already/);
    expect([pool.numObjects, pool.numAvailableObjects]).toEqual([1, 1]);
    expect(() => new ObjectPool({ create: () => 7 }).getObject()).toThrow(TypeError);
    expect(() => new ObjectPool({})).toThrow(/^create must be/);
  });
});

describe('RecordPool', () => {
  const jobs = new URL('./fixtures/jobs.js', import.meta.url);

  test('the last release resets the record, on whichever thread', async () => {
    const pool = new RecordPool({ type: Ticket });
    const ticket = pool.getObject();
    const { address } = ticket;
    ticket.stamp = 7;
    pool.retain(ticket);
    pool.releaseObject(ticket);
    expect([ticket.resets, pool.useCount(address)]).toEqual([0, 1]);
    expect(await Thread.spawn(jobs, { fn: 'releaseTicket', input: [pool, address] }).join()).toBe(
      7,
    );
    expect(() => pool.at(address)).toThrow(UsageError);
    const again = pool.getObject();
    expect([again.address, again.stamp, again.resets]).toEqual([address, 0, 1]);
  });

  test('a thread that lacks the type is told so, and the record is not lost', async () => {
    const pool = new RecordPool({
      type: defineRecord({ name: 'OnlyHere', fields: { a: 'int8' } }),
    });
    const { address } = pool.getObject();
    const thread = Thread.spawn(jobs, { fn: 'releaseTicket', input: [pool, address] });
    await expect(thread.join()).rejects.toThrow(/defines record 'OnlyHere'/);
    expect(pool.useCount(address)).toBe(1);
    expect(() => share(pools.RecordPool({}))).toThrow(/give its record type a name/);
  });

  test('exhaustion leaves it whole', () => {
    const type = defineRecord({ fields: { data: ['uint8', 1000] } });
    const pool = new RecordPool({ type, growBy: 1, allocator: counted(4096) });
    const [first] = [1, 2, 3].map(() => pool.getObject());
    expect(() => pool.getObject()).toThrow(OutOfMemoryError);
    pool.deleteObject(first);
    expect(pool.getObject().address).toBe(first.address);
  });
});
