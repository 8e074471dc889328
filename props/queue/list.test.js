// Holds the list behind a SingleConsumerQueue to its model, store by store. It runs under a lock, so
// there is no schedule to vary: only the calls, and the stores before which a thread is killed.
import { expect, test } from 'vitest';
import { int32Wire } from '../../dist/codec/typed.js';
import { encode } from '../../dist/codec/writer.js';
import { LazyHeap } from '../../dist/queue/lazy-heap.js';
import { COUNT, HEAD, STORE_WORDS, TAIL } from '../../dist/queue/locked-layout.js';
import { ListStore } from '../../dist/queue/stores.js';
import { configurations } from '../../models/runner/configurations.js';
import { Model, named } from '../../models/runner/tla/model.js';
import { fromPlain, show, tuple } from '../../models/runner/tla/values.js';

const NUM_CALLS = 4;
const KILLED = new Error('killed');

const [configuration] = configurations(['single-consumer-queue/small']);
const model = new Model(configuration, { Nodes: new Set([1, 2, 3, 4]), MaxPushes: NUM_CALLS });
const valueOf = (name) => model.expression(named(name));
const [pc, pushes] = ['pc', 'pushes'].map(valueOf);
const COMPARED = ['head', 'tail', 'count', 'live', 'List', 'Items'];
const getters = COMPARED.map(valueOf);
const viewOf = (state) => tuple(getters.map((get) => get(state)));

/** Each call, by the action that begins it. The n-th push carries the value n. */
const CALLS = {
  Allocate: (list, state) => list.tryPush(encode(int32Wire, pushes(state) + 1)),
  Unlink: (list) => list.size > 0 && list.shift(int32Wire),
  Drop: (list) => list.clear(),
  Kill: (list) => list.repair(),
};

/** A list that makes each store through `spy`. A call on the heap, which has its own model, is one. */
function spiedList(spy) {
  const spied = (array) =>
    new Proxy(array, { set: (_, index, value) => spy(() => Reflect.set(array, index, value)) });
  const [words, heap] = [new Int32Array(STORE_WORDS), LazyHeap.create(4096)];
  const { core } = heap;
  for (const name of ['tryAllocate', 'free', 'clear']) {
    const method = core[name].bind(core);
    core[name] = (...args) => spy(() => method(...args));
  }
  const get = (_, key) => (key === 'i32' ? spied(core.i32) : (core[key].bind?.(core) ?? core[key]));
  Object.defineProperty(heap, 'core', { value: new Proxy(core, { get }) });

  const addresses = [0];
  const idOf = (at) => (addresses.includes(at) ? addresses.indexOf(at) : addresses.push(at) - 1);
  const view = () => {
    const nodes = [];
    for (let at = words[HEAD]; at !== 0; at = core.i32[at >> 2]) nodes.push(at);
    const live = new Set(core.liveBlocks().map(idOf));
    const [head, tail] = [words[HEAD], words[TAIL]].map(idOf);
    const items = nodes.map((at) => core.i32[(at >> 2) + 1]);
    return fromPlain([head, tail, words[COUNT], live, nodes.map(idOf), items]);
  };
  return { list: new ListStore(spied(words), heap), view };
}

/**
 * Makes the calls, and throws unless the model allows each store. Returns how many kills there were.
 * @param kills How many stores come before the first kill, and then between one and the next.
 */
function follow(calls, kills, taken) {
  let states = new Set(model.initial);
  let [storesLeft = Infinity, numKills] = [kills[0], 0];
  let mayBegin;

  /** Any actions that change nothing in view, and at most one that does. */
  const advance = (wanted) => {
    const next = new Set();
    for (const state of states) {
      if (viewOf(state) === wanted) next.add(state);
      for (const { action, to } of model.moves(state)) {
        if (action in CALLS && !mayBegin(state, action)) continue;
        if (viewOf(to) === viewOf(state)) states.add(to);
        else if (viewOf(to) === wanted) (next.add(to), taken.add(action));
      }
    }
    if (next.size > 0) return next;
    const step = `${show(viewOf([...states][0]))} to ${show(wanted)}`;
    throw new Error(
      `In ${calls} with kills after ${kills}, no action takes ${COMPARED} from ${step}`,
    );
  };
  const { list, view } = spiedList((store) => {
    if (storesLeft-- === 0) throw KILLED;
    const result = store();
    states = advance(view());
    return result;
  });

  for (const queue = [...calls]; queue.length > 0;) {
    const [call, first] = [queue.shift(), new Set(states)];
    mayBegin = (state, action) => action === call && call !== 'Kill' && first.has(state);
    try {
      CALLS[call](list, [...states][0]);
      states = new Set([...advance(view())].filter((state) => pc(state) === 'idle'));
      expect(states.size, `${call} ends too soon in ${calls}`).toBeGreaterThan(0);
    } catch (error) {
      if (error !== KILLED) throw error;
      const moves = [...advance(view())].flatMap((state) => model.moves(state));
      states = new Set(moves.flatMap(({ action, to }) => (action === 'Kill' ? [to] : [])));
      storesLeft = kills[++numKills] ?? Infinity;
      queue.unshift('Kill');
    }
  }
  return numKills;
}

const sequences = (length) =>
  length === 0
    ? [[]]
    : sequences(length - 1).flatMap((calls) =>
        ['Allocate', 'Unlink', 'Drop'].map((call) => [...calls, call]),
      );

test('each store of any four calls is a step of the model, with a kill in them and one in its repair', () => {
  const taken = new Set();
  for (const calls of sequences(NUM_CALLS)) {
    for (let first = 0; follow(calls, [first], taken) === 1; first++) {
      for (let second = 0; second < 3; second++) follow(calls, [first, second], taken);
    }
  }
  // A node is filled before anything leads to it, which is out of view.
  expect(model.actions.filter((action) => !taken.has(action))).toEqual(['Fill', 'Kill']);
});
