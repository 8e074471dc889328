import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { AbortError, attach, share, StopCallback, StopSource, StopToken } from 'latchwork';
import { expect, test, vi } from 'vitest';
import { plainWorker } from '../support/plain-worker.js';
import { startScript } from '../support/processes.js';
import { poke, until } from '../support/waiters.js';

const inWorker = plainWorker(new URL('./fixtures/stop-jobs.js', import.meta.url));

test('agrees with a plain flag and list of callbacks', () => {
  const command = (name, run) => ({
    check: () => true,
    toString: () => name,
    run(model, real) {
      run(model, real);
      expect(real.ran).toEqual(model.ran);
      expect(real.source.token.stopRequested).toBe(model.stopped);
    },
  });
  const commands = fc.commands([
    fc.constant(
      command('requestStop', (model, real) => {
        expect(real.source.requestStop()).toBe(!model.stopped);
        model.stopped = true;
        model.ran.push(...model.waiting.splice(0));
      }),
    ),
    fc.constant(
      command('onStop', (model, real) => {
        const id = real.callbacks.length;
        real.callbacks.push(real.source.token.onStop(() => real.ran.push(id)));
        (model.stopped ? model.ran : model.waiting).push(id);
      }),
    ),
    fc.nat(4).map((id) =>
      command(`dispose(${id})`, (model, real) => {
        real.callbacks[id]?.dispose();
        model.waiting = model.waiting.filter((other) => other !== id);
      }),
    ),
    fc.constant(command('share', (_, real) => (real.source = attach(share(real.source))))),
  ]);
  const setup = () => ({
    model: { stopped: false, waiting: [], ran: [] },
    real: { source: new StopSource(), callbacks: [], ran: [] },
  });
  fc.assert(fc.property(commands, (steps) => fc.modelRun(setup, steps)));
});

test('exactly one of racing requests returns true', async () => {
  const sources = Array.from({ length: 2000 }, () => new StopSource());
  const results = await Promise.all([1, 2, 3].map(() => inWorker('request', { sources })));
  const winners = sources.map((_, i) => results.filter((result) => result[i]).length);
  expect(new Set(winners)).toEqual(new Set([1]));
});

test('a callback runs on the thread that registered it', async () => {
  const source = new StopSource();
  const result = inWorker('awaitCallback', { token: source.token });
  await until(() => poke(source) === 1);
  source.requestStop();
  expect(await result).toEqual({ here: true, aborted: true });
});

test('a callback registered before the source was shared hears another thread', async () => {
  const source = new StopSource();
  const callback = vi.fn();
  source.token.onStop(callback);
  await inWorker('request', { sources: [source] });
  await until(() => callback.mock.calls.length > 0);
  expect(source.requestStop()).toBe(false);
  expect(callback).toHaveBeenCalledOnce();
});

test('a callback never runs after its disposal, even if the request came first', async () => {
  const source = new StopSource();
  const [disposed, kept] = [vi.fn(), vi.fn()];
  const registration = new StopCallback(source.token, disposed);
  source.token.onStop(kept);
  const requested = inWorker('request', { sources: [source] });
  while (!source.stopRequested);
  registration[Symbol.dispose]();
  await requested;
  await until(() => kept.mock.calls.length > 0);
  expect(disposed).not.toHaveBeenCalled();
});

test('a callback may dispose of another, register one and request again', () => {
  const source = new StopSource();
  const ran = [];
  source.token.onStop(() => {
    second.dispose();
    source.token.onStop(() => ran.push('late'));
    ran.push(source.requestStop());
  });
  const second = source.token.onStop(() => ran.push('disposed'));
  expect(source.requestStop()).toBe(true);
  expect(ran).toEqual(['late', false]);
});

test('a callback that throws is reported, the rest run, and none keeps the process alive', async () => {
  const { stdout, status } = await startScript(`
    import { share, StopSource } from 'latchwork';
    process.on('uncaughtException', (error) => console.log(error.message));
    const [source, never] = [new StopSource(), new StopSource()];
    share(never);
    never.token.onStop(() => console.log('never'));
    source.token.onStop(() => { throw new Error('thrown'); });
    source.token.onStop(() => console.log('second'));
    console.log(source.requestStop());
  `).ended;
  expect([stdout, status]).toEqual(['second\ntrue\nthrown\n', 0]);
});

test('a token converts to a signal and back', () => {
  const source = new StopSource();
  const { signal } = source.token;
  expect(StopToken.from(signal)).toBe(source.token);
  source.requestStop();
  expect(signal.reason).toBeInstanceOf(AbortError);
});

test('a signal converts to one token, with one listener', () => {
  const controller = new AbortController();
  const token = StopToken.from(controller.signal);
  expect(StopToken.from(controller.signal)).toBe(token);
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
  expect(token.stopRequested).toBe(false);
  controller.abort();
  expect(token.stopRequested).toBe(true);
  expect(StopToken.from(AbortSignal.abort()).stopRequested).toBe(true);
});

test('a token without a source never stops', () => {
  const token = new StopToken();
  token.onStop(expect.unreachable).dispose();
  expect([token.stopPossible, token.stopRequested, token.signal.aborted]).toEqual([
    false,
    false,
    false,
  ]);
  expect(new StopSource().token.stopPossible).toBe(true);
});

test('bad arguments are named', () => {
  expect(() => new StopSource().token.onStop(5)).toThrow(/callback must be a function/);
  expect(() => new StopCallback({}, () => {})).toThrow(/token must be a StopToken/);
  expect(() => StopToken.from({})).toThrow(/signal must be an AbortSignal/);
});
