// Holds recorded runs of the built code to a TLA+ model. props/support/README.md has the rules.
import { inspect } from 'node:util';
import { configurations } from '../../../models/runner/configurations.js';
import { BoundModel, extendsWait, remember } from './bound-model.js';
import { branchesOf, branchOf, UNSEEN } from './branches.js';
import { TooManyCandidates } from './candidates.js';
import { Follower, Mismatch } from './follower.js';

export const DEFAULTS = {
  silent: [],
  unreached: [],
  spareTasks: 0,
  parts: ['sync/protocols/mutex', 'stop/'],
};

/** Thread i has task i + 1, which is also its id, and one more for each call that it does not await. */
function defaultTasks(program, numThreads, spare) {
  let last = numThreads;
  return Array.from({ length: numThreads }, (_, thread) => {
    const unawaited = program?.threads?.[thread]?.filter((call) => call.background) ?? [];
    return [thread + 1, ...Array.from({ length: unawaited.length + spare }, () => ++last)];
  });
}

/** The constants of Wait.tla, under which every task may do everything. */
function waitConstants(tasks) {
  const all = new Set(tasks.flat().sort((a, b) => a - b));
  return { Tasks: all, Blocking: all, Async: all, Impatient: all, Mortal: all };
}

export class Conformance {
  #declaration;
  #configuration;
  #models = new Map();
  #taken = new Set();
  #branches = new Set();

  constructor(declaration) {
    this.#declaration = { ...DEFAULTS, ...declaration };
    const { component, root } = declaration;
    const id = component.includes('/') ? component : `${component}/small`;
    [this.#configuration] = configurations([id], root);
    const { silent, unreached } = this.#declaration;
    this.actions = new BoundModel(this.#configuration, {}, []).model.actions;
    const unknown = [...silent, ...unreached].find((name) => !this.actions.includes(name));
    if (unknown) throw new Error(`${unknown} is not among the actions ${this.actions.join(', ')}`);
  }

  #bind(tasks, program) {
    const { constants, silent } = this.#declaration;
    const values = {
      ...(extendsWait(this.#configuration) && waitConstants(tasks)),
      ...(typeof constants === 'function' ? constants(program, tasks) : constants),
    };
    const key = inspect(values, { depth: null });
    return remember(this.#models, key, () => new BoundModel(this.#configuration, values, silent));
  }

  /** A fault if the model cannot do what the recorded `run` did, in the form that `search` takes. */
  judge(run, program) {
    const { covers = () => true, tasks: tasksOf = defaultTasks } = this.#declaration;
    if (!covers(program)) return undefined;
    const tasks = tasksOf(program, run.numThreads, this.#declaration.spareTasks);
    const model = this.#bind(tasks, program);
    let fault;
    // Guessing which task moves keeps the candidates few. The last attempt makes no guess.
    for (const slack of tasks.some((own) => own.length > 1) ? [0, 1, Infinity] : [Infinity]) {
      const follower = new Follower(model, { ...this.#declaration, slack }, tasks, run, program);
      try {
        follower.follow();
        this.#count(model, follower);
        return undefined;
      } catch (error) {
        if (error instanceof TooManyCandidates && fault) {
          const doubt = `${error.message}. What follows rests on a guess of which task moved.`;
          return { ...fault, message: `${doubt}\n${fault.message}` };
        }
        if (!(error instanceof Mismatch)) throw error;
        fault = { kind: 'assertion', message: error.message };
      }
    }
    return fault;
  }

  #count({ model }, { candidates, kills }) {
    const steps = [...candidates.witness()].map(({ before, move }) => [before.state, move]);
    for (const [, { action }] of steps) this.#taken.add(action);
    if (!this.#declaration.branches) return;
    for (const step of [...steps, ...kills]) this.#branches.add(branchOf(model, ...step));
  }

  /** The branches of the small configurations that no run so far has taken. */
  get untakenBranches() {
    const all = branchesOf(this.#configuration.component, this.#declaration.root);
    return all.filter((branch) => !this.#branches.has(branch) && !(branch in UNSEEN));
  }

  /** The actions that no run so far has needed, other than those declared out of reach. */
  get untaken() {
    const { unreached } = this.#declaration;
    return this.actions.filter((name) => !this.#taken.has(name) && !unreached.includes(name));
  }
}
