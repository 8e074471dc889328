// Puts a model's states and steps into words. It runs in the build and in the page.
import { Model } from '../../../models/runner/tla/model.js';
import { parseModule } from '../../../models/runner/tla/parser.js';
import { Scope } from '../../../models/runner/tla/scope.js';
import { followSteps, stepsFrom } from '../../../models/runner/tla/steps.js';
import { FiniteSet, Mapping } from '../../../models/runner/tla/values.js';

/** A legend's phrase for a row that a configuration does not have, which is then left out. */
export const ABSENT = 'absent';

const LIST = new Intl.ListFormat('en-GB');

export const parseExpression = (text) => parseModule(`E == ${text}`, text).definitions[0].body;

/** The text and the expressions of a legend's phrase, in turns. */
export const piecesOf = (phrase) => phrase.split(/\{(.*?)\}/);

/** A value without TLA+'s notation. */
export function plain(value, isInner = false) {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value !== 'object') return String(value).replace(/^@/, '') || 'none';
  if (value.items.length === 0) return 'none';
  const isList = value instanceof FiniteSet || value.isSequence;
  const items = value.items.map(
    (item, i) => (isList ? '' : `${plain(value.domain.items[i], true)}: `) + plain(item, true),
  );
  return isInner ? `(${items.join(', ')})` : items.join(', ');
}

/** A record as its fields, so that a step shows only those that it changes. */
function fieldsOf(name, value) {
  const keys = value instanceof Mapping ? value.domain.items : [];
  if (keys.length === 0 || keys.some((key) => typeof key !== 'string')) return [[name, value]];
  return keys.map((key, i) => [`${name}.${plain(key)}`, value.items[i]]);
}

export class Narrator {
  #legend;
  #scope;
  #task;
  #compiled = new Map();
  /** The variables that have a value for each task. */
  #local;

  /** @param legend See legends.js. `explained` lists the variables that its phrases stand for. */
  constructor(configuration, legend) {
    this.configuration = configuration;
    this.model = new Model(configuration);
    this.#legend = legend;
    this.#scope = new Scope(this.model.scope);
    this.#task = this.#scope.bind('t');
    const set = ['Tasks', 'Threads'].find((name) => this.model.scope.find(name));
    const [start] = this.model.initial;
    this.tasks = set ? this.#evaluate(set, start).items : [];
    this.siblings = this.model.scope.find('Siblings') && this.#evaluate('Siblings', start).items;
    this.noun = set === 'Threads' || this.siblings?.length === 0 ? 'Thread' : 'Task';
    const source = configuration.inlined.map(({ text }) => text).join();
    this.#local = this.model.variables.filter((name) =>
      new RegExp(`\\b${name} = \\[\\w+ \\\\in ${set} `).test(source),
    );
  }

  #evaluate(text, state) {
    if (!this.#compiled.has(text)) {
      this.#compiled.set(text, this.model.expression(parseExpression(text), this.#scope));
    }
    return this.#compiled.get(text)(state);
  }

  #say(phrases, state) {
    const fill = (piece, i) => (i % 2 ? plain(this.#evaluate(piece, state)) : piece);
    return Object.entries(phrases)
      .filter(([condition]) => this.#evaluate(condition, state) === true)
      .map(([, phrase]) => piecesOf(phrase).map(fill).join(''));
  }

  nameOf(task) {
    return task === undefined ? 'The system' : `${this.noun} ${plain(task)}`;
  }

  /** The task that takes a move, if one does. */
  takerOf({ args: [first] }) {
    return this.tasks.includes(first) ? first : undefined;
  }

  /** What all tasks see, as `[name, text]`. Each word of `mem` is there, with a legend or without. */
  shared(state) {
    const isShown = (name) =>
      name === 'mem' || !(this.#local.includes(name) || this.#legend.explained.includes(name));
    const rows = new Map(
      this.model.variables
        .flatMap((name, i) => (isShown(name) ? fieldsOf(name, state.values[i]) : []))
        .map(([name, value]) => [name.replace(/^mem\./, ''), plain(value)]),
    );
    for (const [name, phrases] of Object.entries(this.#legend.shared)) {
      rows.set(name, this.#say(phrases, state).join(', ') || (rows.get(name) ?? 'none'));
    }
    return [...rows].filter(([, text]) => text !== ABSENT);
  }

  /** What is true of a task, as phrases that follow its name. */
  status(task, state) {
    this.#task.value = task;
    const phrases = this.#say(this.#legend.task, state);
    for (const name of this.#local) {
      const value = this.#evaluate(`${name}[t]`, state);
      if (name === 'pc' && this.model.actions.includes(value)) phrases.push(`goes on to ${value}`);
      else if (!this.#legend.explained.includes(name)) {
        phrases.push(
          ...fieldsOf(name, value).map(([field, v]) => `has ${field} = ${plain(v, true)}`),
        );
      }
    }
    return phrases;
  }

  /** What a step changes, in sentences. */
  effects(from, to) {
    const before = new Map(this.shared(from));
    const words = this.shared(to).filter(([name, text]) => before.get(name) !== text);
    const tasks = this.tasks.flatMap((task) => {
      const old = this.status(task, from);
      const news = this.status(task, to).filter((phrase) => !old.includes(phrase));
      return news.length > 0 ? [`${this.nameOf(task)} ${LIST.format(news)}.`] : [];
    });
    return [...words.map(([name, text]) => `${name} → ${text}.`), ...tasks];
  }

  choices(state) {
    return stepsFrom(this.model, state);
  }

  follow(ids, state) {
    return followSteps(this.model, ids, state);
  }

  /** The invariant that `state` breaks, or `Deadlock`, if either. */
  broken(state) {
    const { invariants, sections } = this.configuration;
    const name = invariants.find((invariant) => this.#evaluate(invariant, state) !== true);
    const isStuck = () => sections.CHECK_DEADLOCK !== 'FALSE' && !this.model.moves(state).length;
    return name ?? (isStuck() ? 'Deadlock' : undefined);
  }
}
