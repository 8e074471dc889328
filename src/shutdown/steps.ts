/** The order of a shutdown's steps, how the deadline is divided among them, and their report. */
import { TimeoutError } from '../core/errors.js';
import { after } from '../core/triggers.js';
import { isThenable } from '../core/validate.js';

/** The phases of a shutdown, which always run in this order. */
export type ShutdownPhase = 'reject' | 'drain' | 'flush' | 'close';

/** Work for one phase. It may be async. `signal` aborts if its time runs out. */
export type ShutdownHook = (context: { readonly signal: AbortSignal }) => unknown;

/** How one hook ended. */
export interface HookReport {
  readonly phase: ShutdownPhase;
  readonly name: string;
  readonly outcome: 'ok' | 'failed' | 'timed-out';
  /** Milliseconds. */
  readonly duration: number;
  /** What the hook threw, or a `TimeoutError`. */
  readonly error?: unknown;
}

/** How a shutdown ended. */
export interface ShutdownReport {
  /** Whether every hook ended well and in time. */
  readonly ok: boolean;
  /** Milliseconds. */
  readonly duration: number;
  /** In the order in which they ran. */
  readonly hooks: readonly HookReport[];
}

/**
 * The stages in their order: data flows from requests through pools and queues to threads, and
 * from hooks' buffers through streams to files. `reserve` is the share of the deadline that earlier
 * steps must leave for a stage that has work.
 */
export const STAGES = {
  reject: { phase: 'reject', reserve: 0.1 },
  admitted: { phase: 'drain', reserve: 0.15 },
  drain: { phase: 'drain', reserve: 0.1 },
  queues: { phase: 'drain', reserve: 0.025 },
  threads: { phase: 'drain', reserve: 0.025 },
  flush: { phase: 'flush', reserve: 0.2 },
  streams: { phase: 'flush', reserve: 0.05 },
  files: { phase: 'flush', reserve: 0.05 },
  close: { phase: 'close', reserve: 0.1 },
} as const satisfies Record<string, { phase: ShutdownPhase; reserve: number }>;

export type Stage = keyof typeof STAGES;

export interface Step {
  readonly stage: Stage;
  readonly name: string;
  readonly hook: ShutdownHook;
}

const ORDER = Object.keys(STAGES) as Stage[];

/** The steps still to run. More may be added while earlier ones run. */
export class Plan {
  readonly #steps = Object.fromEntries(ORDER.map((stage) => [stage, new Set()])) as Record<
    Stage,
    Set<Step>
  >;
  #current = 0;

  /** Whether it is too late to add a step to `stage`. */
  hasPassed(stage: Stage): boolean {
    return ORDER.indexOf(stage) < this.#current;
  }

  add(step: Step): void {
    this.#steps[step.stage].add(step);
  }

  /** Runs one step after another, without a pause until one is async. It never rejects. */
  async run(deadline: number): Promise<ShutdownReport> {
    const start = performance.now();
    const hooks: HookReport[] = [];
    for (; this.#current < ORDER.length; this.#current++) {
      const stage = ORDER[this.#current];
      const steps = this.#steps[stage];
      const share = STAGES[stage].reserve / Math.max(steps.size, 1);
      for (const step of steps) {
        steps.delete(step);
        const until = deadline * (1 - share * steps.size - this.#reservedAfter(stage));
        // A hook that blocked the thread may have overrun. The rest keep their shares even so.
        const limit = Math.max(until - (performance.now() - start), deadline * share);
        const report = runStep(step, deadline === Infinity ? Infinity : limit);
        hooks.push(report instanceof Promise ? await report : report);
      }
    }
    const ok = hooks.every(({ outcome }) => outcome === 'ok');
    return { ok, duration: performance.now() - start, hooks };
  }

  #reservedAfter(stage: Stage): number {
    return ORDER.slice(ORDER.indexOf(stage) + 1)
      .filter((later) => this.#steps[later].size > 0)
      .reduce((sum, later) => sum + STAGES[later].reserve, 0);
  }
}

function runStep({ stage, name, hook }: Step, limit: number): HookReport | Promise<HookReport> {
  const start = performance.now();
  const report = (outcome: HookReport['outcome'], detail?: { error: unknown }): HookReport => {
    const duration = performance.now() - start;
    return { phase: STAGES[stage].phase, name, outcome, duration, ...detail };
  };
  const controller = new AbortController();
  let result: unknown;
  try {
    result = hook({ signal: controller.signal });
  } catch (error) {
    return report('failed', { error });
  }
  if (!isThenable(result)) return report('ok');
  const pending = result;
  return new Promise((resolve) => {
    // Set even for an endless limit: it keeps the process alive until the hook has settled.
    const cancel = after(limit - (performance.now() - start), () => {
      const error = new TimeoutError(`${name} did not finish within ${Math.round(limit)} ms`);
      resolve(report('timed-out', { error }));
      controller.abort(error);
    });
    void Promise.resolve(pending)
      .then(
        () => resolve(report('ok')),
        (error: unknown) => resolve(report('failed', { error })),
      )
      .finally(cancel);
  });
}
