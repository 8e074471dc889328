import type { Wire } from './codec.js';
import { readStructured } from './structured-read.js';
import { writeStructured } from './structured-write.js';

/** The default codec: a value arrives as `structuredClone` would deliver it, or `write` throws. */
export const structuredWire: Wire<unknown> = {
  name: 'structured',
  fixedSize: 0,
  foreign: false,
  write: writeStructured,
  read: readStructured,
};
