/** latchwork's own pools, queues and threads. */
import type { ThreadPool } from '../../pool/thread-pool.js';
import type { Queue } from '../../queue/queue.js';
import type { Thread } from '../../thread/thread.js';
import type { Hooks } from '../steps.js';

/** The step's report already says that it ran out of time. */
const ignore = () => undefined;

export function poolHooks(pool: ThreadPool): Hooks {
  return {
    // Not disabled in the reject phase, as admitted work may still have jobs for it.
    async drain({ signal }) {
      // What cannot finish in time is stopped now, so that it does not write behind the flush.
      signal.addEventListener('abort', () => void pool.shutdown({ timeout: 0 }).catch(ignore));
      if (pool.isOwner) {
        pool.disable();
        await pool.drain();
      }
      // Counted before the stop, which cancels them.
      const left = pool.numPendingJobs;
      await pool.stop();
      if (left === 0) return;
      throw new Error(
        `Jobs that never ran: ${left}. Their queue is paused, or the pool not started`,
      );
    },
  };
}

export function queueHooks(queue: Queue): Hooks {
  return {
    queues: ({ signal }) => {
      queue.close();
      return queue.waitUntilEmpty({ signal });
    },
  };
}

export function threadHooks(thread: Thread): Hooks {
  return {
    threads: async ({ signal }) => {
      signal.addEventListener('abort', () => void thread.terminate().catch(ignore));
      if (thread.joinable) return thread[Symbol.asyncDispose]();
      thread.requestStop();
      await thread.wait({ signal });
      // Its parent hears of a failure only when it is gone. Nothing is left to kill.
      await thread.terminate().catch(ignore);
    },
  };
}
