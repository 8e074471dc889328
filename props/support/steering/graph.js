// The whole state graph of one configuration of a model that extends Wait.tla.
import { Model, named } from '../../../models/runner/tla/model.js';
import { toPlain } from '../../../models/runner/tla/values.js';
import { BoundModel } from '../conformance/bound-model.js';

function constantsOf(configuration) {
  const model = new Model(configuration);
  const valueOf = (name) => toPlain(model.expression(named(name))(model.initial[0]));
  return Object.fromEntries(model.constants.map((name) => [name, valueOf(name)]));
}

export class Graph {
  /** The edges from each state, nearest states first. An edge is `{ from, to, action, task, thread }`. */
  edges = new Map();

  constructor(configuration, silent) {
    this.constants = constantsOf(configuration);
    if (this.constants.Siblings.size > 0) throw new Error('Each task needs a thread of its own');
    this.bound = new BoundModel(configuration, {}, silent);
    /** Thread i has task i + 1. */
    this.tasks = [...this.constants.Tasks];
    const { model } = this.bound;
    [this.initial] = model.initial;
    this.edges.set(this.initial, []);
    for (const [from, edges] of this.edges) {
      for (const { action, args, to } of model.moves(from)) {
        const [task] = args;
        if (edges.some((e) => e.action === action && e.task === task && e.to === to)) continue;
        edges.push({ from, to, action, task, thread: task - 1 });
        if (!this.edges.has(to)) this.edges.set(to, []);
      }
    }
    /** An edge that changes nothing is no transition. */
    this.transitions = [...this.edges.values()].flat().filter(({ from, to }) => from !== to);
  }

  /** The transitions that can be reached and taken without one that `isBarred`. */
  reachableWithout(isBarred) {
    const [states, edges] = [new Set([this.initial]), new Set()];
    for (const state of states) {
      for (const edge of this.edges.get(state)) {
        if (edge.to === state || isBarred(edge)) continue;
        edges.add(edge);
        states.add(edge.to);
      }
    }
    return edges;
  }
}
