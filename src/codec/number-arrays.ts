/** Long arrays that hold only numbers, without a tag for each. */
import { Tag } from './format.js';
import { isInt32 } from './numbers.js';
import type { Writer } from './writer.js';

/** A shorter array does not repay the making of a view. */
const MIN_LENGTH = 32;
const QUIET_NAN = 0x7ff8_0000_0000_0000n;

/** Appends `items` if they are many and all numbers, and says whether they were. */
export function writeNumbers(items: readonly unknown[], out: Writer): boolean {
  const count = items.length;
  if (count < MIN_LENGTH) return false;
  let i = 0;
  while (i < count && isInt32(items[i])) i++;
  const areInt32s = i === count;
  for (; i < count; i++) if (typeof items[i] !== 'number') return false;
  const length = count * (areInt32s ? 4 : 8);
  out.byte(areInt32s ? Tag.Int32s : Tag.Float64s);
  out.int32(length);
  out.reserve(length);
  const view = new DataView(out.bytes.buffer, out.length, length);
  (areInt32s ? writeInt32s : writeFloat64s)(items as readonly number[], view);
  out.length += length;
  return true;
}

function writeInt32s(numbers: readonly number[], view: DataView): void {
  for (let i = 0; i < numbers.length; i++) view.setInt32(4 * i, numbers[i], true);
}

function writeFloat64s(numbers: readonly number[], view: DataView): void {
  for (let i = 0; i < numbers.length; i++) {
    // All NaNs are written alike, so that they are one key.
    if (Number.isNaN(numbers[i])) view.setBigUint64(8 * i, QUIET_NAN, true);
    else view.setFloat64(8 * i, numbers[i], true);
  }
}

export function readInt32s(view: DataView): number[] {
  const numbers = new Array<number>(view.byteLength >> 2);
  for (let i = 0; i < numbers.length; i++) numbers[i] = view.getInt32(4 * i, true);
  return numbers;
}

export function readFloat64s(view: DataView): number[] {
  const numbers = new Array<number>(view.byteLength >> 3);
  for (let i = 0; i < numbers.length; i++) numbers[i] = view.getFloat64(8 * i, true);
  return numbers;
}
