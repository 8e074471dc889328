/** A pending `Atomics.waitAsync` does not keep a thread alive. An idle timer does. */

/** The longest delay that timers accept. Anything above it fires after 1 ms. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

let holds = 0;
let timer: ReturnType<typeof setInterval> | undefined;

/** Keeps this thread's event loop running until the matching {@link releaseEventLoop}. */
export function holdEventLoop(): void {
  if (holds++ === 0) timer = setInterval(() => undefined, MAX_TIMER_DELAY);
}

export function releaseEventLoop(): void {
  if (--holds === 0) clearInterval(timer);
}
