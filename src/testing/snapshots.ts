/** Unpacks a recorded run: each step's stack, and the memory after it from the bytes that changed. */
import { parseStack } from './engine/recorder.js';
import type { Frame, Run, Step } from './engine/run.js';

/** The memory just after a step that has been through {@link addSnapshots}. */
export function memoryAfter(step: Step): readonly Int32Array[] {
  return (step as Step & { memory: readonly Int32Array[] }).memory;
}

/** Gives each atomic step its `frames`. Steps with the same stack share them through `cache`. */
export function addFrames({ steps }: Run, cache: Map<string, readonly Frame[]>): void {
  for (const step of steps) {
    if (step.kind !== 'atomic') continue;
    const frames = cache.get(step.stack) ?? parseStack(step.stack);
    cache.set(step.stack, frames);
    Object.assign(step, { frames });
  }
}

/** Gives each step a lazy `memory`. Reading them in order copies only the buffers that changed. */
export function addSnapshots({ initial, steps }: Run): void {
  let memory = initial;
  let applied = 0;
  const advance = (count: number) => {
    if (count < applied) [memory, applied] = [initial, 0];
    // Not a spread, which would leave out the negative indexes.
    const next = Object.assign<Int32Array[], unknown>([], memory);
    for (; applied < count; applied++) {
      const { changes } = steps[applied];
      for (let i = 0; i < changes.length; i += 3) {
        const buffer = changes[i];
        if (next[buffer] === memory[buffer]) next[buffer] = memory[buffer].slice();
        new Uint8Array(next[buffer].buffer)[changes[i + 1]] = changes[i + 2];
      }
    }
    return (memory = next);
  };
  steps.forEach((step, i) => Object.defineProperty(step, 'memory', { get: () => advance(i + 1) }));
}
