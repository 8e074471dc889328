// A run of one configuration: its steps, the reader's place among them, and its link.
import { Narrator } from './narrator.js';

export class Run {
  /** How many of the steps have been taken. */
  at = 0;

  /** With no `ids`, a mutant's run is its counterexample. */
  constructor(data, configuration, { start, ids } = configuration.run ?? { start: 0, ids: [] }) {
    const inlined = configuration.moduleNames.map((name) => ({ name, text: data.modules[name] }));
    this.configuration = configuration;
    this.narrator = new Narrator({ ...configuration, inlined }, configuration.legend);
    const { initial } = this.narrator.model;
    this.start = initial[start] ? start : 0;
    this.steps = this.narrator.follow(ids, initial[this.start]);
  }

  /** Reads what {@link link} wrote. The model may have changed since, which `problem` then says. */
  static fromLink(data, link) {
    const [head, ...parts] = link.split('/');
    const [, name, start = 0, at] = /^([^]*?)(?:~(\d+))?(?:@(\d+))?$/.exec(head);
    const found = data.configurations.find((configuration) => configuration.name === name);
    if (!found) {
      const run = new Run(data, firstOf(data));
      return { run, problem: name && `This model has no configuration "${name}".` };
    }
    if (at === undefined) return { run: new Run(data, found) };
    const ids = parts.map((part) => new URLSearchParams(`id=${part}`).get('id'));
    const run = new Run(data, found, { start: Number(start), ids });
    run.goTo(Number(at));
    const { length } = run.steps;
    const problem = `The model does not allow step ${length + 1} of this link, ${ids[length]}.`;
    return { run, problem: length < ids.length && problem };
  }

  get link() {
    const head = `${this.configuration.name}${this.start ? `~${this.start}` : ''}@${this.at}`;
    return [head, ...this.steps.map(({ id }) => encodeURIComponent(id))].join('/');
  }

  get last() {
    return this.steps[this.at - 1];
  }

  get state() {
    return this.last?.to ?? this.narrator.model.initial[this.start];
  }

  /** The property that is violated here, if any, and a remark on how. */
  get violation() {
    const { run, expect } = this.configuration;
    const taken = this.steps.slice(0, this.at).map(({ id }) => id);
    const isTheEnd = run?.start === this.start && taken.join() === run.ids.join();
    if (isTheEnd) return { property: expect, ending: run.ending };
    const property = this.narrator.broken(this.state);
    return property && { property, ending: '' };
  }

  goTo(at) {
    this.at = Math.max(0, Math.min(at, this.steps.length));
  }

  /** The steps ahead are kept only if `step` is the next of them. */
  take(step) {
    if (this.steps[this.at]?.id !== step.id) this.steps.splice(this.at, Infinity, step);
    this.at++;
  }
}

/** The configuration to begin with: a correct one, and if possible one with a thread to kill. */
export function firstOf({ configurations }) {
  const rank = ({ kind, name, hasKill }) =>
    4 * (kind === 'mutant') + 2 * !hasKill + (name !== 'small');
  return configurations.toSorted((a, b) => rank(a) - rank(b))[0];
}
