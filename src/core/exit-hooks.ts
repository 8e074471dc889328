/** What must happen when this thread ends. */
import { onNativeExit } from '../platform/runtime.js';
import type { Cancel } from './deadlines.js';

const hooks = new Set<() => void>();
let armed = false;

/**
 * Runs `hook` when this thread ends, unless it is killed. The last one added runs first. A
 * latchwork thread runs its hooks before it counts the locks that it still holds.
 */
export function atThreadExit(hook: () => void): Cancel {
  // For threads that latchwork did not start. Its own have run their hooks by then.
  if (!armed) onNativeExit(runExitHooks);
  armed = true;
  // A function of its own, as one hook may be added twice.
  const entry = () => hook();
  hooks.add(entry);
  return () => void hooks.delete(entry);
}

/** Runs all hooks, and those that they add. Then it throws the first exception, if there was one. */
export function runExitHooks(): void {
  const errors: unknown[] = [];
  while (hooks.size > 0) {
    for (const hook of [...hooks].reverse()) {
      try {
        if (hooks.delete(hook)) hook();
      } catch (error) {
        errors.push(error);
      }
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** For the scheduler in `testing/`: lets go of the hooks of a run that has ended. */
export function forgetExitHooks(): void {
  hooks.clear();
}
