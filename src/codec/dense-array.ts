/** Listing an array's keys is cheap up to about this length, as the runtime caches their strings. */
const SHORT_ARRAY = 1024;

/** An array's elements if it has no hole, no hidden element and no other property. */
export function denseElements(array: unknown[]): unknown[] | undefined {
  const { length } = array;
  if (length <= SHORT_ARRAY) {
    // Indices come first among the keys.
    const keys = Object.keys(array);
    const isDense =
      keys.length === length && (length === 0 || keys[length - 1] === `${length - 1}`);
    if (!isDense) return undefined;
    const elements = new Array<unknown>(length);
    for (let i = 0; i < length; i++) elements[i] = array[i];
    return elements;
  }
  const values = Object.values(array);
  return values.length === length && startsAlike(values, array) ? values : undefined;
}

function startsAlike(values: unknown[], array: unknown[]): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const element = array[i];
    // The same test, but one that needs no call for a number.
    if (typeof value === 'number' && value !== 0 && value === element) continue;
    if (!(i in array && Object.is(value, element))) return false;
  }
  return true;
}
