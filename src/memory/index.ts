export { Allocator, BlockSource, type ViewType } from './allocator.js';
export { Heap, type HeapOptions } from './heap.js';
