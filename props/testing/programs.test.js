// Whole programs under the scheduler: threads, futures, pools and a shutdown, as a user writes them.
import { explore as exploreOnce, replay } from 'latchwork/testing';
import { afterAll, expect, test } from 'vitest';
import { search } from '../../dist/testing/search.js';
import { Session } from '../../dist/testing/session.js';

const PROGRAMS = new URL('./fixtures/programs/programs.js', import.meta.url);
const session = new Session(PROGRAMS, {});
afterAll(() => session.close());

const explore = (input, options) => search(session, { input, runs: 12, rechecks: 2, ...options });

test.for([
  ['a thread is joined', { name: 'join' }],
  ['a thread starts another, and both are joined by a blocked parent', { name: 'nested' }],
  ['a thread calls process.exit', { name: 'exit' }],
  ['a thread is terminated', { name: 'terminate' }],
  ['futures are set on other threads', { name: 'futures' }],
  ['two jobs add atomically', { name: 'twoJobs', argument: 'incrementAtomically' }],
  ['two jobs add under a lock', { name: 'twoJobs', argument: 'incrementLocked' }],
  ['two jobs share memory that was empty when it was sent', { name: 'emptyBuffer' }],
  ['a factory makes the workers', { name: 'factory' }],
  ["a factory's module does not call serve", { name: 'noServe' }],
  ['a blocked owner enforces a time limit', { name: 'blockedOwner' }],
  ['a shutdown gives up on a stuck job', { name: 'shutdown' }],
  ['a program allows for a kill', { name: 'survivesKills', allow: { kills: 'spawned' } }],
  ['timers with the same delay keep their order', { name: 'tie', argument: 10 }],
])('passes when %s', async ([, input]) => {
  const { failure, schedules } = await explore(input);
  expect(failure?.trace).toBeUndefined();
  expect(schedules).toBe(12);
});

test('two jobs that race on a counter are shown by their lines, and the schedule replays', async () => {
  const input = { name: 'twoJobs', argument: 'increment' };
  const { failure } = await exploreOnce(PROGRAMS, { input });
  expect(failure.kind).toBe('race');
  expect(failure.message).toMatch(
    /^Data race on counter\[0].*(\n {2}thread [12] \w+ it at jobs.js:7 .*){2}\nThis schedule also fails/,
  );
  expect(failure.trace).toMatch(/starts thread 1 .*programs.js/);
  // The steps of a pool may change between releases, and a v1 schedule may not.
  expect(failure.schedule).toMatch(/^v2:/);
  expect((await replay(PROGRAMS, failure.schedule, { input })).failure).toEqual(failure);
});

test('an exhaustive search of threads finds a lost update, and passes its atomic twin', async () => {
  const options = { strategy: 'exhaustive', preemptions: 1, plainAccess: false, runs: 5000 };
  const lost = await explore({ name: 'twoThreads', argument: 'loadThenStore' }, options);
  expect(lost.failure.message).toContain('1 !== 2');
  const report = await explore({ name: 'twoThreads', argument: 'incrementAtomically' }, options);
  expect(report).toMatchObject({ ok: true, complete: true });
});

test('the reductions lose no outcome of a termination', async () => {
  const outcomesOf = async (reduces) => {
    const outcomes = new Set();
    const judge = ({ results, failure }) => (outcomes.add(results[0]), failure);
    const options = { strategy: 'exhaustive', preemptions: 3, plainAccess: false, runs: 20_000 };
    expect((await explore({ name: 'cutShort' }, { ...options, judge, reduces })).complete).toBe(
      true,
    );
    return [...outcomes].sort();
  };
  const all = await outcomesOf(false);
  // The thread may go on for a little after the call.
  expect(all).toContain('0 1 ThreadDiedError');
  expect(await outcomesOf(true)).toEqual(all);
});

test.for([
  ['a kill', { name: 'assumesNoKill', allow: { kills: 'spawned' } }, 'The scheduler killed it'],
  [
    'a lost message',
    { name: 'assumesDelivery', allow: { deliveryErrors: true } },
    'fail to arrive',
  ],
  ['a failure that nobody joins', { name: 'neverJoined' }, 'never joined: too far'],
  ['what keeps a program alive', { name: 'keptAlive' }, 'thread 0 has returned, but is kept alive'],
  ['a deadlock beside an idle pool', { name: 'deadlock' }, 'Deadlock'],
  ['a tie between timers', { name: 'tie', argument: 5 }, 'deep-equal'],
])('finds %s', async ([, input, message]) => {
  // Shrinking is shown above, and takes most of the time.
  const found = [];
  const judge = ({ failure }) => void (failure && found.push(failure.message));
  await explore(input, { runs: 30, judge });
  expect(found.join()).toContain(message);
});

test('a raw Worker is refused, with the remedy', async () => {
  await expect(explore({ name: 'rawWorker' })).rejects.toThrow('Use Thread.spawn or a pool');
});
