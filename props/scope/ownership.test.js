import fc from 'fast-check';
import {
  DeleteObjectProctor,
  ManagedPtr,
  ManagedPtrDeleter,
  RawDeleterProctor,
  ScopeExit,
  UsageError,
} from 'latchwork';
import { describe, expect, test, vi } from 'vitest';
import { checkCommands } from '../support/command-table.js';

const guard = fc.nat(1);
const dispose = (disposable) => disposable[Symbol.dispose]();

/** Checks two guards against `spec/Ownership.tla`: what each holds, and what has been deleted. */
function checkGuards(create, table) {
  const letGo = (model, g) => model.holds.splice(g, 1, null)[0];
  const remove = (model, g) => model.deleted.push(...[letGo(model, g)].filter((o) => o !== null));
  const commands = {
    release: (model, real, g) => (letGo(model, g), real.guards[g].release()),
    dispose: (model, real, g) => (remove(model, g), dispose(real.guards[g])),
    move(_, real, g) {
      const old = real.guards[g];
      real.guards[g] = old.move();
      dispose(old);
    },
    ...table({ letGo, remove }),
  };
  const checked = (run) => (model, real, g) => {
    run(model, real, g, model.objects++);
    expect(real.deleted).toEqual(model.deleted);
    const held = real.guards.map((one) => one.active ?? one.ptr);
    expect(held).toEqual(
      model.holds.map((o) => (real.guards[0] instanceof ScopeExit ? o !== null : o)),
    );
  };
  checkCommands(
    fc.constant(),
    () => {
      const deleted = [];
      const factory = { deleteObject: (object) => deleted.push(object) };
      const guards = [0, 1].map((object) => create(object, factory));
      return {
        model: { holds: [0, 1], deleted: [], objects: 2 },
        real: { guards, deleted, factory },
      };
    },
    Object.fromEntries(
      Object.entries(commands).map(([name, run]) => [name, [[guard], checked(run)]]),
    ),
  );
}

describe('each object is deleted once, unless it is released', () => {
  test('ScopeExit', () => {
    checkGuards(
      (object, factory) => new ScopeExit(() => factory.deleteObject(object)),
      () => ({}),
    );
  });

  test('DeleteObjectProctor, which is also RawDeleterProctor', () => {
    expect(RawDeleterProctor).toBe(DeleteObjectProctor);
    checkGuards(
      (object, factory) => new DeleteObjectProctor(factory, object),
      ({ letGo }) => ({
        release: (model, real, g) => expect(real.guards[g].release()).toBe(letGo(model, g)),
        reset: (model, real, g, object) => real.guards[g].reset((model.holds[g] = object)),
      }),
    );
  });

  test('ManagedPtr', () => {
    checkGuards(
      (object, factory) => new ManagedPtr(object, factory),
      ({ remove }) => ({
        load(model, real, g, object) {
          remove(model, g);
          real.guards[g].load((model.holds[g] = object), real.deleted, (o, list) => list.push(o));
        },
        swap: (model, { guards }, g) => (model.holds.reverse(), guards[g].swap(guards[1 - g])),
      }),
    );
  });
});

test('a function that throws, or that disposes of its own guard, still runs once', () => {
  const makers = [
    (work) => new ScopeExit(work),
    (work) => new DeleteObjectProctor({ deleteObject: work }, {}),
    (work) => new ManagedPtr({ [Symbol.dispose]: work }),
  ];
  for (const make of makers) {
    const work = vi.fn(() => {
      dispose(owner);
      throw new Error('failed');
    });
    const owner = make(work);
    expect(() => dispose(owner)).toThrow('failed');
    dispose(owner);
    expect(work).toHaveBeenCalledTimes(1);
  }
});

test('an alias shows a part and deletes the whole, and release hands over the deleter', () => {
  const whole = { part: {} };
  const remove = vi.fn();
  const owner = new ManagedPtr(whole, 'cookie', remove);
  const alias = owner.alias(whole.part);
  expect([owner.ptr, alias.value, alias.deleter.object]).toEqual([null, whole.part, whole]);
  const { ptr, deleter } = alias.release();
  dispose(alias);
  expect([ptr, remove.mock.calls]).toEqual([whole.part, []]);
  deleter.deleteManagedObject();
  expect(() => deleter.deleteManagedObject()).toThrow(/deleted already/);
  expect(remove.mock.calls).toEqual([[whole, 'cookie']]);
});

test('ManagedPtrDeleter is a value', () => {
  const remove = () => {};
  const deleter = new ManagedPtrDeleter(1, 2, remove);
  const copy = deleter.clone();
  expect([copy.object, copy.factory, copy.deleter, copy.equals(deleter)]).toEqual([
    1,
    2,
    remove,
    true,
  ]);
  copy.set(1, 3, remove);
  expect(copy.equals(deleter)).toBe(false);
  copy.clear();
  expect(copy.equals(new ManagedPtrDeleter())).toBe(true);
  expect(() => copy.deleteManagedObject()).toThrow(/no deleter/);
});

test('misuse is named, and deletes nothing', () => {
  const object = { [Symbol.dispose]: vi.fn() };
  const owner = new ManagedPtr(object);
  expect(() => owner.load(object)).toThrow(/managed already/);
  expect(() => owner.load({})).toThrow(/^object must be disposable/);
  expect(() => owner.load({}, {})).toThrow(/^factory must be/);
  expect(() => owner.load({}, null, 7)).toThrow(/^deleter must be/);
  expect(() => owner.swap({})).toThrow(/^other must be/);
  expect(() => owner.alias(null)).toThrow(/^part must be/);
  expect([owner.value, object[Symbol.dispose].mock.calls]).toEqual([object, []]);
  expect(() => new ManagedPtr().value).toThrow(UsageError);
  expect(() => new ManagedPtr().alias({})).toThrow(UsageError);
  expect(() => new ScopeExit()).toThrow(/^onExit must be/);
  expect(() => new DeleteObjectProctor({}, {})).toThrow(/^allocator must be/);
});
