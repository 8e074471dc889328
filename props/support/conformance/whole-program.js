// Holds recorded runs of a whole program, whose threads start others, to a TLA+ model.
import { inspect } from 'node:util';
import { configurations } from '../../../models/runner/configurations.js';
import { fromPlain } from '../../../models/runner/tla/values.js';
import { BoundModel, remember } from './bound-model.js';
import { Candidates } from './candidates.js';
import { siteOf } from './step-names.js';

/**
 * `events(run, input, nameOf)` turns the steps of a run into what the model must then do. Each is
 * `{ step, tasks, actions, optional, argument, silent, memory, holds }`, and all but `step` may be
 * left out. The first of `actions` that fits counts; an array among them stands for any of its own.
 * `silent` are the actions that may come unseen before it. `nameOf(step)` gives the names in the
 * innermost step comment, of those in the component's own folders.
 */
export class ProgramConformance {
  #declaration;
  #configuration;
  #models = new Map();
  #taken = new Set();

  constructor(declaration) {
    this.#declaration = declaration;
    [this.#configuration] = configurations([`${declaration.component}/small`]);
    this.actions = new BoundModel(this.#configuration, {}, []).model.actions;
  }

  #namesIn(frames) {
    for (const { file, names, optional } of frames.map(siteOf)) {
      const actions = names.filter((name) => this.actions.includes(name));
      if (actions.length > 0 && file.includes(`/${this.#declaration.component}/`))
        return { actions, optional };
    }
    return { actions: [] };
  }

  /** A fault if the model cannot do what the recorded `run` did, in the form that `search` takes. */
  judge(run, input) {
    const constants = this.#declaration.constants(input);
    const bound = remember(
      this.#models,
      inspect(constants),
      () => new BoundModel(this.#configuration, constants, []),
    );
    const names = new Map();
    const nameOf = ({ frames = [] }) => remember(names, frames, () => this.#namesIn(frames));
    let candidates = new Candidates(bound.model.initial.map((state) => ({ state, owed: 0 })));
    for (const event of this.#declaration.events(run, input, nameOf)) {
      const next = follow(bound, candidates, event);
      if (next.all.length === 0)
        return { kind: 'assertion', message: describe(bound, candidates, event, run) };
      candidates = next;
    }
    for (const { move } of candidates.witness()) this.#taken.add(move.action);
    return undefined;
  }

  /** The actions that no run so far has needed. */
  get untaken() {
    return this.actions.filter((name) => !this.#taken.has(name));
  }
}

function follow(
  bound,
  candidates,
  { tasks, actions = [], optional, argument, silent, memory = {}, holds },
) {
  const variables = Object.entries(memory).map(([name, value]) => [name, fromPlain(value)]);
  const fits = ({ state }) =>
    bound.agrees(state, variables) && (!holds || holds(bound.plain(state)));
  const before = silent
    ? candidates.afterAny(bound.movesOf(silent.actions, silent.tasks))
    : candidates;
  const unmoved = optional || actions.length === 0 ? before.filter(fits).all : [];
  for (const action of actions) {
    const movesOf = bound.movesOf([action].flat(), tasks);
    const isMeant = ({ args }) => argument === undefined || args.length < 2 || args[1] === argument;
    const moved = before.after((state) => movesOf(state).filter(isMeant)).filter(fits).all;
    if (moved.length > 0) return new Candidates([...moved, ...unmoved]);
  }
  return new Candidates(unmoved);
}

function describe({ model }, { all }, { step, actions = [], tasks, memory }, run) {
  const what = actions.flat().join(' or ') || 'a check';
  return [
    `The code leaves its model at step ${run.steps.indexOf(step) + 1}: ${what} of ${tasks ?? 'any task'}.`,
    `The code after it: ${inspect(memory ?? step.data, { depth: null, breakLength: Infinity })}`,
    `The model before it (${all.length} possible):`,
    ...Object.entries(model.show(all[0].state)).map(([name, value]) => `  ${name} = ${value}`),
  ].join('\n');
}
