/** The real functions, as they were before a worker replaced them. */
import type { Element } from './run.js';

/** The operations that read or write one element and never sleep. */
export const ACCESSES = [
  'add',
  'and',
  'compareExchange',
  'exchange',
  'load',
  'or',
  'store',
  'sub',
  'xor',
] as const;
export type Access = (typeof ACCESSES)[number];

export type IntegerArray = ArrayBufferView & { readonly BYTES_PER_ELEMENT: number };

type Operation<Result> = (view: IntegerArray, index: number, a?: unknown, b?: unknown) => Result;

export type AsyncWait = { async: false; value: string } | { async: true; value: Promise<string> };

/** `Atomics` as the scheduler sees it: arguments are passed on unchecked. */
export type Operations = Record<Access, Operation<Element>> & {
  notify: Operation<number>;
  wait: (view: IntegerArray, index: number, a?: unknown, b?: unknown, poll?: unknown) => string;
  waitAsync: Operation<AsyncWait>;
};

/** The global object, to replace its functions. */
export const atomics = Atomics as unknown as Operations;

export const native = Object.fromEntries(
  [...ACCESSES, 'notify' as const, 'wait' as const, 'waitAsync' as const].map((name) => [
    name,
    atomics[name],
  ]),
) as Operations;

export const realTimers = {
  setTimeout,
  setInterval,
  setImmediate,
  clearTimeout,
  clearImmediate,
};

export const realExit = process.exit.bind(process);

/** Lets every pending microtask run, and Node report the promises that nobody handled. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => realTimers.setImmediate(resolve));
}
