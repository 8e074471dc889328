/** Numbers at any offset of a byte array, which may be shared, without a view for each array. */

const double = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Reads four little-endian bytes. */
export function readInt32(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

/** Writes four little-endian bytes. */
export function writeInt32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

/** Reads eight little-endian bytes. */
export function readFloat64(bytes: Uint8Array, at: number): number {
  double.setInt32(0, readInt32(bytes, at), true);
  double.setInt32(4, readInt32(bytes, at + 4), true);
  return double.getFloat64(0, true);
}

/** Writes eight little-endian bytes. All NaNs are written alike, so that they are one key. */
export function writeFloat64(bytes: Uint8Array, at: number, value: number): void {
  double.setFloat64(0, Number.isNaN(value) ? NaN : value, true);
  writeInt32(bytes, at, double.getInt32(0, true));
  writeInt32(bytes, at + 4, double.getInt32(4, true));
}

/** Whether four bytes hold `value` exactly. They do not hold -0. */
export function isInt32(value: unknown): boolean {
  return typeof value === 'number' && (value | 0) === value && (value !== 0 || 1 / value > 0);
}
