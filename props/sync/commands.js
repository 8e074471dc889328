// For tests that compare one thread's calls, waiting ones included, with a plain sequential class.
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';

/** Starts an async call that can be aborted, and watches how it ends. */
export function begin(start) {
  const controller = new AbortController();
  const call = { settled: false, promise: start({ signal: controller.signal }) };
  const note = () => (call.settled = true);
  call.promise.then(note, note);
  call.abort = async () => {
    controller.abort('aborted');
    await expect(call.promise).rejects.toBe('aborted');
  };
  return call;
}

export async function expectWaiting(calls) {
  await turn();
  expect(calls.map((call) => call.settled)).not.toContain(true);
}

/** Removes and returns the item that a generated number picks. */
export const take = (items, pick) => items.splice(pick % items.length, 1)[0];

/**
 * Runs generated command sequences. A command is `{ when?, run }`, both given the model, the real
 * object and a generated number. `model.waiting` holds the calls that must still be waiting, and
 * `model.due()` removes and returns those that must have ended.
 */
export function checkCommands(setup, commands) {
  const arbitraries = Object.entries(commands).map(([name, { when = () => true, run }]) =>
    fc.nat(59).map((n) => ({
      toString: () => `${name}(${n})`,
      check: (model) => when(model, n),
      async run(model, real) {
        await run(model, real, n);
        for (const call of model.due()) await call.promise;
        await expectWaiting(model.waiting);
      },
    })),
  );
  return fc.assert(
    fc.asyncProperty(fc.nat(59), fc.commands(arbitraries, { size: '+1' }), async (n, steps) => {
      const state = setup(n);
      try {
        await fc.asyncModelRun(() => state, steps);
      } finally {
        for (const call of state.model.waiting) await call.abort();
      }
    }),
  );
}

/** The command that aborts one of the waiting calls. */
export const abort = {
  when: (model) => model.waiting.length > 0,
  run: (model, _, pick) => take(model.waiting, pick).abort(),
};
