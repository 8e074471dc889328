export type { Codec } from './codec.js';
export { codecs, type Codecs } from './registry.js';
