/** A history: the calls that threads made on one object, with when they ran and how they ended. */
import type { Mark } from './engine/run.js';
import type { CallMark, Limit } from './structure.js';
import { show } from './trace.js';

/** One call of a history. Times are any numbers that order starts and ends across threads. */
export interface HistoryCall {
  readonly thread: number;
  /** The model's method. */
  readonly name: string;
  readonly args?: readonly unknown[];
  readonly start: number;
  /** Needed unless the call is pending or blocked. A pending call took effect by then, or never. */
  readonly end?: number | undefined;
  /**
   * - `'returned'` and `'threw'`: the model must do the same.
   * - `'gaveUp'`: it timed out or was aborted, and must have had no effect.
   * - `'pending'`: its thread was killed, so it may or may not have taken effect.
   * - `'blocked'`: it still sleeps, so the model must block it at the end.
   */
  readonly status: 'returned' | 'threw' | 'gaveUp' | 'pending' | 'blocked';
  readonly value?: unknown;
  /** Errors are compared by name. */
  readonly error?: { readonly name: string; readonly message?: string };
  /** What the program allowed to end the call early. */
  readonly limit?: Limit | undefined;
}

/**
 * @internal The history of a program's run.
 *
 * @param blocking The threads that are in a blocking wait.
 * @param open What to say of a thread's call that never ended.
 */
export function historyOf(
  marks: readonly Mark[],
  blocking: readonly number[],
  open: (thread: number) => Pick<HistoryCall, 'status' | 'end'> = () => ({ status: 'blocked' }),
): HistoryCall[] {
  const calls = new Map<string, HistoryCall>();
  for (const { thread, time, data } of marks) {
    const mark = data as CallMark;
    const key = `${thread}.${mark.call}`;
    const call = calls.get(key);
    if ('name' in mark) {
      const { name, args, limit } = mark;
      const { status, end } = open(thread);
      calls.set(key, { thread, name, args, limit, start: time, end, status });
    } else if (call && 'error' in mark) {
      const expected = call.limit === 'timeout' ? 'TimeoutError' : call.limit && 'AbortError';
      const status = mark.error.name === expected ? 'gaveUp' : 'threw';
      Object.assign(call, { end: time, status, error: mark.error });
    } else if (call && 'value' in mark) {
      Object.assign(call, { end: time, status: 'returned', value: mark.value });
    }
  }
  const history = [...calls.values()];
  const newest = new Map(history.map((call) => [call.thread, call]));
  return history.map((call) => {
    // Behind its own thread's blocking call, it cannot go on even when it has been woken.
    const stuck = blocking.includes(call.thread) && call !== newest.get(call.thread);
    return stuck && call.status === 'blocked' ? { ...call, status: 'pending' } : call;
  });
}

function showCall({ name, args = [] }: Pick<HistoryCall, 'name' | 'args'>): string {
  return `${name}(${args.map(show).join(', ')})`;
}

/** @internal */
export function showCallMark(data: unknown): string {
  const mark = data as CallMark;
  if ('name' in mark) return `# ${showCall(mark)}${mark.limit ? ` with a ${mark.limit}` : ''}`;
  return 'error' in mark ? `# throws ${mark.error.name}` : `# returns ${show(mark.value)}`;
}

/** @internal One line, such as `thread 0: pop() → 3`. */
export function describeCall(call: HistoryCall): string {
  const { error, status } = call;
  const outcome = {
    returned: `→ ${show(call.value)}`,
    threw: `threw ${error?.name ?? ''}${error?.message ? `: ${error.message}` : ''}`,
    gaveUp: 'gave up',
    pending: 'is pending',
    blocked: 'is blocked',
  }[status];
  return `thread ${call.thread}: ${showCall(call)} ${outcome}`;
}
