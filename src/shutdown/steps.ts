/** The order of a shutdown's steps, how the deadline is divided among them, and their report. */
import { TimeoutError } from '../core/errors.js';
import { after } from '../core/deadlines.js';
import { describe, isThenable } from '../core/validate.js';
import { now } from '../platform/timers.js';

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
  /** Whether every hook ended well and in time, with nothing cut, skipped or left running. */
  readonly ok: boolean;
  /** Milliseconds. */
  readonly duration: number;
  /** In the order in which they ran, and then any errors that nothing had caught meanwhile. */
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

export interface StepContext {
  readonly signal: AbortSignal;
  /** Milliseconds until `signal` aborts. */
  readonly limit: number;
}

export interface Step {
  readonly stage: Stage;
  readonly name: string;
  readonly hook: (context: StepContext) => unknown;
  /** Asked when the stage begins. Lower ranks run first, and the default is 0. */
  readonly rank?: (() => number) | undefined;
}

/** What one resource needs at each stage, and its rank among the streams. */
export type Hooks = Partial<Record<Stage, Step['hook']>> & Pick<Step, 'rank'>;

const ORDER = Object.keys(STAGES) as Stage[];

export function stepsOf(name: string, hooks: Hooks): Step[] {
  return ORDER.flatMap((stage) => {
    const [hook, rank] = [hooks[stage], stage === 'streams' ? hooks.rank : undefined];
    return hook ? [{ stage, name, hook, rank }] : [];
  });
}

function inRankOrder(steps: Set<Step>): Set<Step> {
  const ranked = [...steps].map((step) => {
    try {
      return { step, rank: step.rank?.() ?? 0 };
    } catch {
      // The step itself meets the same fault, and reports it.
      return { step, rank: 0 };
    }
  });
  return new Set(ranked.sort((a, b) => a.rank - b.rank).map(({ step }) => step));
}

/** The steps still to run. More may be added while earlier ones run. */
export class Plan {
  readonly #steps = Object.fromEntries(ORDER.map((stage) => [stage, new Set()])) as Record<
    Stage,
    Set<Step>
  >;
  readonly #strays: HookReport[] = [];
  #current = 0;

  /** Whether it is too late to add a step to `stage`. */
  hasPassed(stage: Stage): boolean {
    return ORDER.indexOf(stage) < this.#current;
  }

  add(step: Step): void {
    this.#steps[step.stage].add(step);
  }

  /** Reports an error that came from outside the hooks, unless a hook fails with it too. */
  addStrayError(name: string, error: unknown): void {
    const { phase } = STAGES[ORDER[Math.min(this.#current, ORDER.length - 1)]];
    this.#strays.push({ phase, name, outcome: 'failed', duration: 0, error });
  }

  /** Runs one step after another, without a pause until one is async. It never rejects. */
  async run(deadline: number): Promise<ShutdownReport> {
    const start = now();
    const hooks: HookReport[] = [];
    for (; this.#current < ORDER.length; this.#current++) {
      const stage = ORDER[this.#current];
      const steps = (this.#steps[stage] = inRankOrder(this.#steps[stage]));
      const share = STAGES[stage].reserve / Math.max(steps.size, 1);
      for (const step of steps) {
        steps.delete(step);
        const until = deadline * (1 - share * steps.size - this.#reservedAfter(stage));
        // A hook that blocked the thread may have overrun. The rest keep their shares even so.
        const limit = Math.max(until - (now() - start), deadline * share);
        const report = runStep(step, deadline === Infinity ? Infinity : limit);
        hooks.push(report instanceof Promise ? await report : report);
      }
    }
    // Errors that are thrown from microtasks already queued count too.
    await Promise.resolve();
    const reported = new Set(hooks.map(({ error }) => error));
    hooks.push(...this.#strays.filter(({ error }) => error === undefined || !reported.has(error)));
    const ok = hooks.every(({ outcome }) => outcome === 'ok');
    return { ok, duration: now() - start, hooks };
  }

  #reservedAfter(stage: Stage): number {
    return ORDER.slice(ORDER.indexOf(stage) + 1)
      .filter((later) => this.#steps[later].size > 0)
      .reduce((sum, later) => sum + STAGES[later].reserve, 0);
  }
}

function runStep({ stage, name, hook }: Step, limit: number): HookReport | Promise<HookReport> {
  const start = now();
  const report = (outcome: HookReport['outcome'], detail?: { error: unknown }): HookReport => {
    const duration = now() - start;
    return { phase: STAGES[stage].phase, name, outcome, duration, ...detail };
  };
  const controller = new AbortController();
  let result: unknown;
  try {
    result = hook({ signal: controller.signal, limit });
    if (!isThenable(result)) return report('ok');
  } catch (error) {
    return report('failed', { error });
  }
  return new Promise((resolve) => {
    // Set even for an endless limit: it keeps the process alive until the hook has settled.
    const cancel = after(limit - (now() - start), () => {
      const error = new TimeoutError(`${name} did not finish within ${Math.round(limit)} ms`);
      resolve(report('timed-out', { error }));
      controller.abort(error);
    });
    void Promise.resolve(result)
      .then(
        () => resolve(report('ok')),
        (error: unknown) => resolve(report('failed', { error })),
      )
      .finally(cancel);
  });
}

export function describeFailure({ phase, name, outcome, error }: HookReport): string {
  const { message } = Object(error) as { message?: unknown };
  const cause = message ?? error;
  const text = typeof cause === 'string' ? cause : describe(cause);
  return `Shutdown: ${phase} hook "${name}" ${outcome.replace('-', ' ')}: ${text}`;
}
