/** Running a shutdown when the process is told to end. */
import { beforeBlocking } from '../core/wait-sync.js';
import { warnOnce } from '../core/warn.js';
import { exitNow, exitSoon, onExitSignal } from '../platform/signals.js';
import { nextTurn } from '../platform/timers.js';
import type { StopToken } from '../stop/stop-token.js';
import { describeFailure, type ShutdownReport } from './steps.js';

/** Signals closer together than this are one Ctrl+C, delivered by both the terminal and npm. */
const SAME_SIGNAL = 250;

/** Listens until the returned function is called. `token` says whether the shutdown has begun. */
export function runOnSignal(run: () => Promise<ShutdownReport>, token: StopToken): () => void {
  let first: number | undefined;
  const stopListening = onExitSignal(() => {
    if (first !== undefined) {
      if (performance.now() - first > SAME_SIGNAL) exitNow(1);
      return;
    }
    // Counted from the loop's next turn: hooks may block, and so hold up the twin signal.
    first = Infinity;
    setTimeout(() => (first = performance.now()), 0);
    void run().then(({ ok, hooks }) => {
      for (const hook of hooks) if (hook.outcome !== 'ok') console.error(describeFailure(hook));
      exitSoon(ok ? undefined : 1);
    });
  });
  const warn = (call: string) => {
    beforeBlocking.delete(warn);
    if (token.stopRequested) return;
    warnOnce(
      `The blocking form of ${call} has put the main thread to sleep, where Shutdown.listen() ` +
        `hears neither Ctrl+C nor SIGTERM. Use await ${call}(), or move the loop to a Thread`,
    );
  };
  beforeBlocking.add(warn);
  return () => {
    const hasBlocked = !beforeBlocking.delete(warn);
    // A signal that came while the thread slept is only read during the next whole turn.
    if (hasBlocked) nextTurn(() => nextTurn(stopListening));
    else stopListening();
  };
}
