import { UsageError } from '../../core/errors.js';
import { checkObject, checkOneOf, invalidType } from '../../core/validate.js';
import { isNode, systemPriority } from '../../platform/system-thread.js';
import type { ResourceLimits } from '../../platform/worker-types.js';

/** How a thread is set up. */
export interface ThreadAttributes {
  /** Appears in error messages, in debuggers and, on Linux, in `top -H`. */
  readonly name?: string | undefined;
  /** The sizes of its stack and heap. Only on Node, and not with a factory, which sets its own. */
  readonly resourceLimits?: ResourceLimits | undefined;
  /**
   * From 0, the least urgent, to 1. The usual is 0.5, and more needs privileges. Only on Linux. The
   * thread fails if the system refuses: `Thread.trySetPriority` does not.
   */
  readonly priority?: number | undefined;
}

export const ATTRIBUTE_NAMES = { name: 1, resourceLimits: 1, priority: 1 } as const;

/** Below these, Node cannot even start the thread, and may abort the process trying. */
const LEAST_MEGABYTES = {
  stackSizeMb: 0.5,
  maxOldGenerationSizeMb: 8,
  maxYoungGenerationSizeMb: 1,
};
const MOST_MEGABYTES = 2 ** 20;

function checkRange(name: string, value: unknown, min: number, max: number): void {
  const expected = `a number from ${min} to ${max}`;
  if (typeof value !== 'number') throw invalidType(name, expected, value);
  if (value >= min && value <= max) return;
  throw new RangeError(`${name} must be ${expected}; got ${value}`);
}

export function checkPriority(priority: unknown): void {
  checkRange('priority', priority, 0, 1);
}

export function checkName(name: string, value: unknown): void {
  if (typeof value !== 'string') throw invalidType(name, 'a string', value);
}

export function checkAttributes({ name, resourceLimits, priority }: ThreadAttributes): void {
  if (name !== undefined) checkName('name', name);
  if (priority !== undefined) {
    checkPriority(priority);
    if (systemPriority() === undefined) throw new UsageError('priority is supported on Linux only');
  }
  if (resourceLimits === undefined) return;
  checkObject('resourceLimits', resourceLimits);
  const known = Object.keys(LEAST_MEGABYTES) as (keyof ResourceLimits)[];
  for (const key of Object.keys(resourceLimits) as typeof known) {
    checkOneOf('A key of resourceLimits', key, known);
    const value = resourceLimits[key];
    if (value !== undefined) checkRange(key, value, LEAST_MEGABYTES[key], MOST_MEGABYTES);
  }
  if (!isNode()) throw new UsageError('resourceLimits is supported on Node only');
}
