// A model with values for its constants, and what conformance asks of its states.
import { Model } from '../../../models/runner/tla/model.js';
import { Mapping, setOf, toPlain } from '../../../models/runner/tla/values.js';

/** The actions of Wait.tla that make no operation. */
const SILENT_WAITS = ['Resume', 'GiveUp', 'Abandon'];

export const extendsWait = ({ inlined }) => inlined.some(({ name }) => name === 'Wait');

const STATE = Symbol('state');
const plainValues = new Map();

export function remember(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}

const isRecord = (value) => value instanceof Mapping && typeof value.domain.items[0] === 'string';

/** A record may leave fields out. */
function includes(whole, part) {
  if (whole === part) return true;
  if (!isRecord(whole) || !isRecord(part)) return false;
  return part.domain.items.every((field, i) => includes(whole.at(field), part.items[i]));
}

export class BoundModel {
  #relations = new Map();
  #movesOf = new Map();
  #plain = new Map();
  #getters = {};
  #siblings = setOf([]);

  constructor(configuration, constants, silent) {
    this.sleeps = extendsWait(configuration);
    // Wait.tla has one thread with several tasks. Here it is whichever thread is moving.
    const siblings = this.sleeps && { Siblings: () => this.#siblings };
    this.model = new Model(configuration, { ...siblings, ...constants });
    this.silent = [...silent, ...(this.sleeps ? SILENT_WAITS : [])];
    this.model.variables.forEach((name, i) =>
      Object.defineProperty(this.#getters, name, {
        get() {
          const value = this[STATE].values[i];
          return remember(plainValues, value, () => toPlain(value));
        },
      }),
    );
  }

  #value(state, name) {
    const value = state.values[this.model.variables.indexOf(name)];
    if (value === undefined) throw new Error(`The model has no variable ${name}`);
    return value;
  }

  /** A function that lists the steps of `actions` by one of `tasks`, or by no task. */
  movesOf(actions, tasks) {
    return remember(this.#movesOf, `${actions}/${tasks}`, () => {
      const relation = remember(this.#relations, `${actions}`, () => this.model.relation(actions));
      const siblings = setOf(tasks.length > 1 ? tasks : []);
      const known = new Map();
      return (state) =>
        remember(known, state, () => {
          this.#siblings = siblings;
          return relation(state, tasks);
        });
    });
  }

  agrees(state, memory) {
    return memory.every(([name, value]) => includes(this.#value(state, name), value));
  }

  pc(state, task) {
    return this.sleeps && task !== undefined ? this.#value(state, 'pc').at(task) : undefined;
  }

  /** How many entries `task` has in the wait queues, an abandoned one included. */
  numWaits(state, task) {
    const hasAbandoned = this.#value(state, 'abandoned').items.some(
      ({ items }) => items[0] === task,
    );
    return Number(hasAbandoned || this.pc(state, task) === 'asleep');
  }

  /** In Wait.tla, a pc in upper case names an action that is still to be taken. */
  isAtRest(state, task) {
    return !/^[A-Z]/.test(this.pc(state, task) ?? '');
  }

  /**
   * Whether `move` keeps to how a thread nearly always uses its `tasks`: it starts the lowest idle
   * one, runs one at a time, and has at most `numCalls` of them running or waiting.
   */
  isLikely(state, { args: [task], to }, tasks, numCalls) {
    if (tasks.filter((t) => this.pc(state, t) === 'idle').indexOf(task) > 0) return false;
    const running = tasks.filter((t) => !this.isAtRest(to, t)).length;
    const waiting = tasks.filter((t) => ['asleep', 'woken'].includes(this.pc(to, t))).length;
    return running <= 1 && running + waiting <= numCalls;
  }

  /** The state as plain objects, for a component's own predicates. */
  plain(state) {
    return remember(this.#plain, state, () =>
      Object.create(this.#getters, { [STATE]: { value: state } }),
    );
  }
}
