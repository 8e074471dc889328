import { afterEach, expect, test, vi } from 'vitest';
import { watchProgress } from '../../dist/testing/watchdog.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** When a limit of 2 s barks if the process gets `share` of a core, or never within a minute. */
function barksAfter(share, progress = () => 0) {
  vi.useFakeTimers({ now: 0 });
  vi.spyOn(process, 'cpuUsage').mockImplementation(() => ({
    user: Date.now() * share * 1000,
    system: 0,
  }));
  let when;
  watchProgress(
    progress,
    () => 2000,
    () => 20,
    () => (when ??= Date.now()),
  );
  vi.advanceTimersByTime(60_000);
  return when;
}

test.each([
  [1, 2000],
  [8, 2000],
  [0.1, 20_000],
  [0, 40_000],
])('with %d of a core, a stall is reported after %i ms', (share, expected) => {
  expect(barksAfter(share)).toBe(expected);
});

test('slow progress is no stall', () => {
  expect(barksAfter(1, () => Math.floor(Date.now() / 1500))).toBeUndefined();
});
