import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { outcomes, sharedExplorer } from './helpers.js';

const explore = sharedExplorer('library.js');

describe.each(['lock', 'lockSync'])("latchwork's %s under the scheduler", (form) => {
  test('no poll makes up for a lost wake-up', async () => {
    const { failure } = await explore({ name: 'lostWakeUp', form });
    expect(failure.kind).toBe('deadlock');
    expect(failure.message).toContain('thread 0 waits for state.mutex, held by nobody');
  });

  test.each([
    ['stopped', ['AbortError']],
    ['aborted', ['AbortError', 'locked']],
    ['timedOut', ['TimeoutError', 'locked']],
    ['killed', ['OwnerDiedError', 'locked']],
    ['leaked', ['OwnerDiedError', 'locked']],
  ])('%s ends in %j', async (name, expected) => {
    const report = await explore({ name, form }, { plainAccess: false });
    expect(report).toMatchObject({ ok: true, complete: true });
    expect(outcomes(report, (run) => run.results[0])).toEqual(expected);
  });

  test('a check that waits for a held lock fails, and does not hang', async () => {
    const { failure } = await explore({ name: 'checked', form });
    expect(failure.message).toContain('no thread is left');
  });
});

test("a verbose trace names the caller's line, then the library's own through its source map", async () => {
  const lines = readFileSync(
    new URL('../../src/sync/protocols/mutex.ts', import.meta.url),
    'utf8',
  ).split('\n');
  const line = 1 + lines.findIndex((text) => text.endsWith('// step: Acquire'));
  const { failure } = await explore({ name: 'lostWakeUp', form: 'lockSync' }, { verbose: true });
  expect(failure.trace).toMatch(new RegExp(`library\\.js:\\d+ > mutex\\.ts:${line}\\n`));
});
