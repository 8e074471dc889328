/** Argument checks whose errors name the argument, the allowed values and what was given. */

/** A short description of any value, for an error message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Object.prototype.toString.call(value);
}

export function invalidType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}; got ${describe(value)}`);
}

function invalidNumber(name: string, expected: string, value: unknown): Error {
  if (typeof value !== 'number') return invalidType(name, expected, value);
  return new RangeError(`${name} must be ${expected}; got ${value}`);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  throw invalidNumber(name, `an integer from ${min} to ${max}`, value);
}

/** Milliseconds, from 0 to `Infinity`. `NaN` would make `Atomics.wait` sleep forever. */
export function checkDuration(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw invalidNumber(name, 'a number of milliseconds, 0 or more', value);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidType(name, 'a function', value);
}

/** @param because Completes the message for an async function. */
export function checkSyncFunction(name: string, value: unknown, because: string): void {
  checkFunction(name, value);
  if ((value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction') {
    throw new TypeError(`${name} must not be async, as ${because}`);
  }
}

export function checkObject(name: string, value: unknown): void {
  if (typeof value !== 'object' || value === null) throw invalidType(name, 'an object', value);
}

export function checkOneOf<T extends string>(name: string, value: T, allowed: readonly T[]): T {
  if (allowed.includes(value)) return value;
  const choices = allowed.map((choice) => `'${choice}'`).join(', ');
  throw new RangeError(`${name} must be one of ${choices}; got ${describe(value)}`);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}
