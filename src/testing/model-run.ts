/** Applies calls to a sequential model, and takes them back. */
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../core/errors.js';
import { messageOf } from './engine/messages.js';
import type { HistoryCall } from './history.js';
import { summarise } from './structure.js';
import { show } from './trace.js';

/** What a model's method returns, having changed nothing, when the call would have to wait. */
export const BLOCKED: unique symbol = Symbol.for('latchwork.blocked');

const CHECKPOINT_INTERVAL = 16;

type Method = (...args: unknown[]) => unknown;
type Stage = Method & { key?: unknown };
type Model = Record<string, unknown> & { key?: () => unknown; clone?: () => Model };

/** @internal `staged`: it has another stage to come. `wrong`: not what the real call did. */
export type Effect = { kind: 'done' | 'staged' | 'blocked' } | { kind: 'wrong'; found: string };

/** @internal */
export class ModelRun {
  readonly #create: () => object;
  #model: Model;
  /** The next stage of each call that has begun. */
  readonly #stages = new Map<HistoryCall, Stage>();
  readonly #applied: HistoryCall[] = [];
  readonly #checkpoints: { length: number; model: Model }[] = [];
  /** The model is ahead of `#applied`. It is rebuilt only when next needed. */
  #dirty = false;

  constructor(create: () => object) {
    this.#create = create;
    this.#model = create() as Model;
  }

  get length(): number {
    return this.#applied.length;
  }

  /** Equal for equal states of the model and of the `open` calls, or `undefined` if that cannot be told. */
  key(open: readonly HistoryCall[]): string | undefined {
    this.#rebuild();
    if (!this.#model.key) return undefined;
    // A stage is a closure, so only the model can say what it holds.
    const stages = open.map((call) => this.#stages.get(call));
    if (stages.some((stage) => stage && typeof stage.key !== 'string')) return undefined;
    const begun = this.#stages.size > 0 ? JSON.stringify(stages.map((stage) => stage?.key)) : '';
    return `${begun}|${String(this.#model.key())}`;
  }

  /** Whether the model has anything to say about a call. */
  knows(call: HistoryCall): boolean {
    if (typeof this.#model[methodOf(call)] === 'function') return true;
    if (call.status === 'gaveUp') return false;
    throw new UsageError(`The model has no method ${call.name}`);
  }

  /** Runs the next stage of `call`. It stays applied only if it is done or staged. */
  apply(call: HistoryCall): Effect {
    this.#rebuild();
    const { length } = this.#applied;
    const sinceCheckpoint = length - (this.#checkpoints.at(-1)?.length ?? 0);
    // A stage is a closure over the model, which a clone would not follow.
    if (this.#model.clone && this.#stages.size === 0 && sinceCheckpoint >= CHECKPOINT_INTERVAL) {
      this.#checkpoints.push({ length, model: this.#model.clone() });
    }
    const effect = this.#invoke(call);
    if (effect.kind === 'wrong') this.#dirty = true;
    else if (effect.kind !== 'blocked') this.#applied.push(call);
    return effect;
  }

  /** Takes back all but the first `length` stages. */
  truncate(length: number): void {
    if (length === this.#applied.length) return;
    this.#applied.length = length;
    while ((this.#checkpoints.at(-1)?.length ?? 0) > length) this.#checkpoints.pop();
    this.#dirty = true;
  }

  #rebuild(): void {
    if (!this.#dirty) return;
    this.#dirty = false;
    const checkpoint = this.#checkpoints.at(-1);
    this.#model = checkpoint?.model.clone?.() ?? (this.#create() as Model);
    this.#stages.clear();
    for (const call of this.#applied.slice(checkpoint?.length)) this.#invoke(call);
  }

  #invoke(call: HistoryCall): Effect {
    const model = this.#model;
    if ('call' in model && typeof model.call !== 'function') model.call = call;
    const stage = this.#stages.get(call);
    const open = call.status === 'pending' || call.status === 'gaveUp';
    let value;
    try {
      value = stage ? stage() : (model[methodOf(call)] as Method)(...(call.args ?? []));
    } catch (error) {
      this.#stages.delete(call);
      const same = call.status === 'threw' && summarise(error).name === call.error?.name;
      if (same || call.status === 'pending') return { kind: 'done' };
      return { kind: 'wrong', found: `throws ${messageOf(error)}` };
    }
    if (value === BLOCKED) return { kind: 'blocked' };
    if (typeof value === 'function') {
      this.#stages.set(call, value as Method);
      return { kind: 'staged' };
    }
    this.#stages.delete(call);
    if (open || (call.status === 'returned' && isDeepStrictEqual(value, call.value))) {
      return { kind: 'done' };
    }
    return { kind: 'wrong', found: `returns ${show(value)}` };
  }
}

function methodOf({ name, status }: HistoryCall): string {
  return status === 'gaveUp' ? `${name}GaveUp` : name;
}
