/** The `growBy` rule of BDE's object pools. */
import { checkInteger } from '../../core/validate.js';

/** The most objects in one pool, which is what a `Map` holds in V8. */
export const MAX_OBJECTS = 2 ** 24;
const DOUBLING_STOPS_AT = 32;

export function checkGrowBy(growBy = -1): number {
  if (checkInteger('growBy', growBy, -MAX_OBJECTS, MAX_OBJECTS) !== 0) return growBy;
  throw new RangeError(
    'growBy must be positive for constant growth, or negative for doubling; got 0',
  );
}

/** What `growBy` becomes once a pool has grown by it. */
export function nextGrowBy(growBy: number): number {
  return growBy < 0 && growBy > -DOUBLING_STOPS_AT ? 2 * growBy : growBy;
}

export function checkNumObjects(numObjects: number): number {
  return checkInteger('numObjects', numObjects, 0, MAX_OBJECTS);
}
