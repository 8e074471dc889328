// Steers the scheduler towards each transition of a model. props/support/README.md has the method.
import { configurations } from '../../../models/runner/configurations.js';
import { Budget } from '../../../dist/testing/budget.js';
import { seededRandom } from '../../../dist/testing/engine/hash.js';
import { ABORT, EXPIRE, KILL, moveOf, RUN } from '../../../dist/testing/engine/moves.js';
import { Runner } from '../../../dist/testing/runner.js';
import { Path } from '../../../dist/testing/strategies/path.js';
import { remember } from '../conformance/bound-model.js';
import { Conformance, DEFAULTS } from '../conformance/index.js';
import { Graph } from './graph.js';
import { pathsOf } from './paths.js';

/** How many times it goes through the transitions that are still to be taken. */
const ROUNDS = 6;
/** How many more tries a round gives to a transition into a state where no run can branch off yet. */
const TRIES = 2;
/** How many more calls each thread is given, and how many random switches follow the steered one. */
const [CALLS_AHEAD, SWITCHES_AHEAD] = [3, 6];

/** How many choices longer than a known way to a state its replacement may be. */
const SLACK = 4;

/** The picks that repeat `decisions`, each given as the index of the move that was taken. */
function picksOf(decisions) {
  let last = -1;
  return decisions.flatMap((taken, index) => {
    if (taken === 0) return [];
    const after = index - last - 1;
    last = index;
    return [{ after, pick: taken - 1 }];
  });
}

export class Steering {
  taken = new Set();
  numRuns = 0;
  #subject;
  #declaration;
  #conformance;
  #random = seededRandom(1);
  /** For each state, a place in a run where it held, for each set of calls in progress. */
  #places = new Map();

  constructor(subject, model, id) {
    const givesUp = ['GiveUp', 'Abandon', ...(model.steering.givesUp ?? [])];
    this.#declaration = { ...DEFAULTS, ...model, ...model.steering, givesUp };
    this.#subject = subject;
    this.#conformance = new Conformance(model);
    this.graph = new Graph(configurations([id])[0], model.silent);
  }

  /** Throws if a run has a data race, is not linearizable, or does not conform. */
  async take(targets) {
    await this.#run(
      this.graph.tasks.map((_, thread) => this.#withMore([], thread)),
      [],
    );
    for (let round = 0; round < ROUNDS; round++) {
      for (const edge of targets) {
        const more = () => (this.#places.has(edge.to) ? 0 : TRIES);
        for (let i = 0; i < more() + Number(!this.taken.has(edge)); i++) await this.#tryFor(edge);
      }
    }
  }

  #oneOf(items) {
    return items[Math.floor(this.#random() * items.length)];
  }

  /** Each is a list of calls that belong together, as a lock and its unlock do. */
  #sequencesOf(thread) {
    return this.#declaration.calls(thread + 1, this.graph.constants);
  }

  #withMore(sequences, thread) {
    const choices = this.#sequencesOf(thread);
    return [...sequences, ...Array.from({ length: CALLS_AHEAD }, () => this.#oneOf(choices))];
  }

  /** A place where the edge's state held, and if possible one where its action may come next. */
  #placeFor({ from, action, task, thread }) {
    const places = [...(this.#places.get(from)?.values() ?? [])];
    const isOwn = (call) => call.thread === thread;
    const suits = this.#declaration.givesUp.includes(action)
      ? ({ calls }) => calls.some((call) => isOwn(call) && call.isOver)
      : ({ calls }) => this.graph.bound.pc(from, task) === 'idle' && !calls.some(isOwn);
    // Not always: the code's one call may be two of the model's.
    return (this.#random() < 0.7 && this.#oneOf(places.filter(suits))) || this.#oneOf(places);
  }

  /** The calls that had begun at `place`, with the last of the edge's thread chosen to suit it. */
  #callsFor({ from, to, action, task, thread }, { sequences, numBegun, calls }) {
    const { bound } = this.graph;
    const { permits = () => true } = this.#declaration;
    const begun = sequences.map((all, i) => {
      let count = 0;
      return all.filter(({ length }) => (count += length) - length < numBegun[i]);
    });
    const own = begun[thread];
    if (bound.pc(from, task) === 'idle') {
      const fits = ([call]) => permits(bound.plain(to), task, { args: [], ...call }, action);
      // A call that has made no step yet could as well have been another.
      if (calls.some((call) => call.thread === thread && !call.hasActed)) own.pop();
      own.push(this.#oneOf(this.#sequencesOf(thread).filter(fits)) ?? []);
    } else if (own.length > 0 && this.#random() < 0.4) {
      // The model's state does not say how a call will end. Its arguments and its limit do.
      const [{ name }] = own.pop();
      own.push(this.#oneOf(this.#sequencesOf(thread).filter(([c]) => c.name === name)));
    }
    return begun.map((kept, i) =>
      this.#withMore(
        kept.filter(({ length }) => length > 0),
        i,
      ),
    );
  }

  /** Repeats a run up to the state that `edge` leaves, and then lets its thread do what it says. */
  async #tryFor(edge) {
    const place = this.#placeFor(edge);
    if (!place) return;
    const { action, thread } = edge;
    const leaves = action === 'Expire' || this.#declaration.givesUp.includes(action);
    const kinds = action === 'Kill' ? [KILL] : leaves ? [EXPIRE, ABORT, RUN] : [RUN, EXPIRE];
    const { moves = [] } = place.decisions[place.numChoices] ?? {};
    const options = kinds.map((kind) => moves.indexOf(moveOf(kind, thread))).filter((i) => i >= 0);
    const decisions = place.decisions.slice(0, place.numChoices).map(({ taken }) => taken);
    decisions.push((leaves ? this.#oneOf(options) : options[0]) ?? 0, 0, 0);
    for (let i = 0; i < SWITCHES_AHEAD; i++) {
      decisions.push(...Array(this.#oneOf([0, 1, 2, 4])).fill(0), this.#oneOf([1, 1, 1, 2, 3]));
    }
    await this.#run(this.#callsFor(edge, place), picksOf(decisions));
  }

  async #run(sequences, picks) {
    const { constants } = this.graph;
    const program = {
      config: this.#declaration.config?.(constants),
      threads: sequences.map((own) => own.flat()),
      kills: [...constants.Mortal].map((task) => task - 1),
    };
    const trial = { input: program, record: true };
    const runner = new Runner(this.#subject.session, trial, new Budget({}), { logs: true });
    const plan = { kind: 'picks', picks };
    const { run, summaries } = await runner.runSome([plan]);
    this.numRuns++;
    const fault = this.#subject.judge(program)(run) ?? this.#conformance.judge(run, program);
    if (fault ?? run.race) {
      const where = `Program: ${JSON.stringify(program)}\nSchedule: ${JSON.stringify(picks)}`;
      throw new Error(`${fault?.message ?? 'A data race'}\n\n${where}`);
    }

    const { edges, places } = pathsOf(run, program, this.graph, this.#declaration);
    for (const edge of edges) this.taken.add(edge);
    const path = new Path(summaries[0].logs, plan, 0);
    const decisions = path.decisions.map(({ moves, taken }) => ({ moves, taken }));
    let numBegun = sequences.map(() => 0);
    const start = { states: [this.graph.initial], calls: [], numChoices: 0, step: {} };
    for (const { states, calls, numChoices, step } of [start, ...places]) {
      if (step.data?.name) numBegun = numBegun.with(step.thread, step.data.call + 1);
      // With more calls to make, this thread would not end here.
      if (step.kind === 'end') break;
      const key = JSON.stringify(
        calls.map((c) => [c.thread, c.name, c.args, c.limit, c.isOver, c.hasActed]).sort(),
      );
      for (const state of states) {
        const known = remember(this.#places, state, () => new Map());
        // Runs that look alike here may differ in what their threads have read, so one does not stay.
        if (known.get(key)?.numChoices + SLACK < numChoices) continue;
        known.set(key, { sequences, decisions, numChoices, numBegun, calls });
      }
    }
  }
}
