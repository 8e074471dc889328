import { onTestFinished, vi } from 'vitest';
import { retakeTimers } from '../../dist/platform/timers.js';

/** Puts the library on vitest's mocked clock for the rest of the test. By itself it ignores mocks. */
export function fakeClock() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'performance'] });
  retakeTimers();
  onTestFinished(() => {
    vi.useRealTimers();
    retakeTimers();
  });
}
