import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Hooks, StepContext } from '../steps.js';
import { finishStream, linkOutputs, rankOf, seemsFed } from './node-stream.js';
import { gracePeriod, poll } from './poll.js';

/** How a process ends that obeys our SIGTERM, or the Ctrl+C that a terminal sends to it too. */
const ASKED_TO_END = ['SIGTERM', 'SIGINT', 128 + 15, 128 + 2];

/**
 * A child that is given input is a stream, which the flush may still write to: it ends in the flush
 * phase, when its input does. Any other is work under way, and gets SIGTERM in the drain phase.
 */
export function childProcessHooks(child: ChildProcess): Hooks {
  const stdin = child.stdin as Socket | null;
  const outputs = [child.stdout, child.stderr].filter((output) => !!output);
  if (stdin) linkOutputs(stdin, outputs);
  let isFilter = false;

  const hasEnded = () =>
    (child.exitCode ?? child.signalCode) !== null && outputs.every(({ destroyed }) => destroyed);
  // For a child that failed to start, Node may send the signal to this whole process group.
  const kill = (name: NodeJS.Signals) => child.pid !== undefined && child.kill(name);
  const killWhenLate = ({ signal }: StepContext) =>
    signal.addEventListener('abort', () => kill('SIGKILL'));
  const terminate = async ({ signal }: StepContext) => {
    kill('SIGTERM');
    await poll(hasEnded, signal);
  };
  const checkStatus = (allowed: unknown[]) => {
    const status = child.exitCode ?? child.signalCode;
    if (status === 0 || allowed.includes(status)) return;
    throw new Error(`${child.spawnfile} ended with ${String(status)}`);
  };

  return {
    async threads(context) {
      isFilter = !!stdin && (stdin.bytesWritten > 0 || seemsFed(stdin));
      if (isFilter) return;
      killWhenLate(context);
      await terminate(context);
      checkStatus(ASKED_TO_END);
    },
    async streams(context) {
      if (!stdin || !isFilter) return;
      killWhenLate(context);
      const end = async () => {
        await poll(() => !stdin.writable && stdin.writableLength === 0, context.signal);
        if (!(await poll(hasEnded, context.signal, gracePeriod(context)))) await terminate(context);
        // A signal that it did not handle may have cost some of its input.
        checkStatus([]);
      };
      const results = await Promise.allSettled([end(), finishStream(stdin, context)]);
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    },
    rank: () => (stdin ? rankOf(stdin) : 0),
  };
}
