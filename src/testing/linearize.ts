/** The linearizability check of Wing and Gong, with Lowe's memory of the states already tried. */
import { UsageError } from '../core/errors.js';
import { checkOptions } from '../core/known-options.js';
import { checkFunction, checkInteger, checkObject } from '../core/validate.js';
import { checkOneOf, invalidType } from '../core/validate.js';
import { describeCall, type HistoryCall } from './history.js';
import { ModelRun } from './model-run.js';

/** The outcome of {@link linearize}. */
export type Linearization =
  /** `order` holds the calls that took effect. */
  | { readonly ok: true; readonly order: readonly HistoryCall[] }
  /** `order` is the longest that the model accepts, and `message` says why it goes no further. */
  | { readonly ok: false; readonly order: readonly HistoryCall[]; readonly message: string };

/** The options of {@link linearize}. */
export interface LinearizeOptions {
  /** How many steps the search may take back before it throws. The default is 1,000,000. */
  readonly maxBacktracks?: number | undefined;
}

/** A call that has yet to take effect, in a list ordered by start. */
interface Link {
  readonly call: HistoryCall;
  readonly index: number;
  previous: Link | undefined;
  next: Link | undefined;
}

/** Take the call's next stage, or decide that a pending call got no further. */
interface Move {
  readonly link: Link;
  readonly drop: boolean;
}

/** The moves so far, newest first. Paths share their tails, so keeping the longest is free. */
interface Path {
  readonly before: Path | undefined;
  readonly depth: number;
  readonly move: Move;
  readonly finished: boolean;
}

interface Frame {
  readonly path: Path | undefined;
  readonly moves: Move[];
  readonly modelLength: number;
  readonly objections: string[];
}

const ORDER_SHOWN = 20;
/** On average. A stage that returns itself would otherwise be taken for ever. */
const MAX_STAGES = 100;

/**
 * Looks for an order of the calls in which a plain sequential object behaves as they did, and in
 * which no call comes before one that ended before it started.
 *
 * @param createModel Returns a new model, with a method for each `name` in the history.
 */
export function linearize(
  history: readonly HistoryCall[],
  createModel: () => object,
  options: LinearizeOptions = {},
): Linearization {
  checkHistory(history);
  checkFunction('createModel', createModel);
  checkOptions('linearize', options, { maxBacktracks: 1 });
  const { maxBacktracks = 1_000_000 } = options;
  checkInteger('maxBacktracks', maxBacktracks, 0, Number.MAX_SAFE_INTEGER);
  const model = new ModelRun(createModel);
  const calls = history.filter((call) => model.knows(call)).sort((a, b) => a.start - b.start);
  const list = new CallList(calls);
  const tried = new Set<string>();
  const stack: Frame[] = [];
  let deepest: Frame | undefined;

  /** Returns whether the order is complete. */
  const enter = (path: Path | undefined) => {
    const frame: Frame = { path, moves: [], modelLength: model.length, objections: [] };
    stack.push(frame);
    const candidates = list.candidates();
    const key = model.key(candidates.map(({ call }) => call));
    // What has been taken is all that started in time, less these.
    const state = key === undefined ? '' : `${candidates.map((l) => l.index).join()}|${key}`;
    if (tried.has(state)) return false;
    if (state) tried.add(state);
    if (!deepest || (path?.depth ?? 0) > (deepest.path?.depth ?? 0)) deepest = frame;
    frame.moves.push(...movesOf(candidates));
    return list.mayEnd && candidates.every(({ call }) => staysBlocked(model, call));
  };

  for (let backtracks = 0, done = enter(undefined); ;) {
    const frame = stack.at(-1);
    if (!frame) return failure(deepest);
    if (done) return { ok: true, order: orderOf(frame.path) };
    const move = frame.moves.pop();
    if (!move) {
      if (backtracks++ === maxBacktracks) throw tooHard(maxBacktracks);
      stack.pop();
      if (frame.path?.finished) list.restore(frame.path.move.link);
      continue;
    }
    model.truncate(frame.modelLength);
    const { call } = move.link;
    const effect = move.drop ? { kind: 'done' as const } : model.apply(call);
    if (effect.kind === 'done' || effect.kind === 'staged') {
      const finished = effect.kind === 'done';
      if (finished) list.remove(move.link);
      else if (stack.length > calls.length * MAX_STAGES) throw endless(call);
      done = enter({ before: frame.path, depth: stack.length, move, finished });
    } else if (effect.kind === 'wrong' || call.status !== 'blocked') {
      const found = 'found' in effect ? effect.found : 'blocks';
      if (frame === deepest) frame.objections.push(`${describeCall(call)}, but the model ${found}`);
    }
  }
}

class CallList {
  #first: Link | undefined;
  /** Calls that are not blocked. */
  #unsettled = 0;

  constructor(calls: readonly HistoryCall[]) {
    let previous: Link | undefined;
    calls.forEach((call, index) => {
      previous = { call, index, previous, next: undefined };
      this.restore(previous);
    });
  }

  get mayEnd(): boolean {
    return this.#unsettled === 0;
  }

  /** The calls that started before any in the list ended. */
  candidates(): Link[] {
    const links = [];
    let firstEnd = Infinity;
    for (let link = this.#first; link && link.call.start <= firstEnd; link = link.next) {
      links.push(link);
      firstEnd = Math.min(firstEnd, endOf(link.call));
    }
    return links;
  }

  remove({ call, previous, next }: Link): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    if (call.status !== 'blocked') this.#unsettled--;
  }

  /** Undoes the last `remove`. */
  restore(link: Link): void {
    if (link.previous) link.previous.next = link;
    else this.#first = link;
    if (link.next) link.next.previous = link;
    if (link.call.status !== 'blocked') this.#unsettled++;
  }
}

function endOf({ end, status }: HistoryCall): number {
  return status === 'blocked' ? Infinity : (end ?? Infinity);
}

/** In reverse order of trial: the call that ends first is the likeliest to be next. */
function movesOf(candidates: Link[]): Move[] {
  const byEnd = [...candidates].sort((a, b) => endOf(b.call) - endOf(a.call) || b.index - a.index);
  const moves = byEnd.map((link) => ({ link, drop: false }));
  // Dropping a call can wait until it is in the way.
  const link = byEnd.at(-1);
  const next = link?.call.status === 'blocked' ? byEnd.find(isPending) : link;
  return next && isPending(next) ? [{ link: next, drop: true }, ...moves] : moves;
}

function isPending({ call }: Link): boolean {
  return call.status === 'pending';
}

function staysBlocked(model: ModelRun, call: HistoryCall): boolean {
  return model.apply(call).kind === 'blocked';
}

function orderOf(path: Path | undefined): HistoryCall[] {
  const order = [];
  for (; path; path = path.before) {
    if (path.finished && !path.move.drop) order.push(path.move.link.call);
  }
  return order.reverse();
}

function failure(deepest: Frame | undefined): Linearization {
  const order = orderOf(deepest?.path);
  const shown = order.slice(-ORDER_SHOWN).map(describeCall);
  if (order.length > ORDER_SHOWN) shown.unshift(`(${order.length - ORDER_SHOWN} calls)`);
  const indent = (line: string) => `  ${line}`;
  const lines = [
    'The history is not linearizable.',
    ...(order.length > 0
      ? ['The longest order that the model accepts:', ...shown.map(indent)]
      : []),
    'No call can come next:',
    ...(deepest?.objections ?? []).map(indent),
  ];
  return { ok: false, order, message: lines.join('\n') };
}

function endless({ name }: HistoryCall): UsageError {
  return new UsageError(`The model's ${name} has stages without end: return BLOCKED to wait`);
}

function tooHard(maxBacktracks: number): RangeError {
  return new RangeError(
    `The history is undecided after ${maxBacktracks} backtracks. ` +
      'Give the model a key() method, shorten the history, or raise maxBacktracks',
  );
}

function checkHistory(history: readonly HistoryCall[]): void {
  if (!Array.isArray(history)) throw invalidType('history', 'an array of calls', history);
  (history as readonly HistoryCall[]).forEach((call, i) => {
    const at = `history[${i}]`;
    checkObject(at, call);
    const { name, args = [], start, end, status } = call;
    if (typeof name !== 'string') throw invalidType(`${at}.name`, 'a string', name);
    if (!Array.isArray(args)) throw invalidType(`${at}.args`, 'an array', args);
    checkOneOf(`${at}.status`, status, ['returned', 'threw', 'gaveUp', 'pending', 'blocked']);
    if (!Number.isFinite(start)) throw invalidType(`${at}.start`, 'a number', start);
    if (end === undefined && (status === 'pending' || status === 'blocked')) return;
    if (typeof end !== 'number') throw invalidType(`${at}.end`, 'a number', end);
    if (!(end >= start)) throw new RangeError(`${at}.end must be ${start} or more; got ${end}`);
  });
}
