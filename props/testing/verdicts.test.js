// What cannot be seen is named in a caveat or refused, and is never a false alarm or a silent pass.
import { describe, expect, test } from 'vitest';
import { sharedExplorer } from './helpers.js';

const hasOnly = (caveat) => ({ caveats: [expect.stringContaining(caveat)] });

describe('outside the scheduler', () => {
  const explore = sharedExplorer('outside.js', { stallTimeout: 500 });
  const unbounded = { preemptions: Infinity };

  test.each(['zlib', 'fs', 'crypto', 'process', 'import'])(
    'awaiting %s is no deadlock',
    async (name) => {
      const report = await explore(name);
      expect(report).toMatchObject({ ok: true, complete: true, ...hasOnly('real I/O') });
      expect(report.runs[0].results[0]).toBeTruthy();
    },
  );

  test.each(['memory', 'grownMemory', 'memoryAndView'])(
    'a wait on a WebAssembly %s is woken',
    async (name) => {
      expect(await explore(name, unbounded)).toMatchObject({
        ok: true,
        complete: true,
        caveats: [],
      });
    },
  );

  test.each([
    ['server', 'awaits something while real I/O goes on'],
    ['wasmWait', 'wait or loop inside WebAssembly'],
    ['wasmNotify', 'cannot see a notify inside WebAssembly'],
  ])('%s is refused: %s', async (name, reason) => {
    await expect(explore(name)).rejects.toThrow(reason);
  });

  test.each([
    ['wasmStore', 'WebAssembly ran on shared memory'],
    ['nativeWrite', 'such as a native function, wrote to w[1]'],
    ['vm', 'a script of node:vm'],
  ])('%s leaves a search incomplete: %s', async (name, caveat) => {
    const report = await explore(name, { rechecks: 1 });
    expect(report).toMatchObject({ ok: true, complete: false, ...hasOnly(caveat) });
  });
});

describe('inside it', () => {
  const exploreSource = sharedExplorer('inline.js');
  const explore = (parts, options) => exploreSource(String(parts), options);

  test('a spin that was cut short is named', async () => {
    const parts = () => ({
      threads: [0, 1].map(() => ({ w }) => {
        for (let tries = 0; tries < 500; tries++) {
          if (Atomics.exchange(w, 0, 1) === 0) return Atomics.store(w, 0, 0);
        }
        throw new Error('gave up');
      }),
    });
    const report = await explore(parts, { preemptions: Infinity });
    expect(report).toMatchObject({ ok: true, ...hasOnly('Spin loops were cut short') });
  });

  test('a run with more accesses than can be logged is incomplete', async () => {
    const parts = () => ({
      setup: () => new Int8Array(new SharedArrayBuffer(2 ** 21)),
      threads: [(bytes) => bytes.forEach((_, i) => i % 2 || bytes[(i * 64) % 2 ** 21]++)],
    });
    expect(await explore(parts)).toMatchObject({
      complete: false,
      ...hasOnly('too many accesses'),
    });
  });

  const writing = (write) => `() => ({
    setup: () => ({ n: 0, deep: { list: [1] }, map: new Map(), bytes: new Uint8Array(1) }),
    threads: [async (state) => { ${write} }],
  })`;

  test.each([
    ['state.n++', 'state.n'],
    ['state.deep.list.push({})', 'state.deep.list[1]'],
    ['delete state.deep.list', 'state.deep.list'],
    ["state.map.set('k', 1)", 'state.map[k]'],
    ['state.bytes[0] = 1', 'state.bytes'],
    ['state.winner = 0', 'state.winner'],
    ['state.n = 1; await new Promise(() => {})', 'state.n'],
  ])('%s is refused, as it would vanish', async (write, path) => {
    await expect(explore(writing(write))).rejects.toThrow(`writes to ${path}, which is not shared`);
  });

  test('an object that a thread keeps on its copy of the state is only named', async () => {
    const report = await explore(writing('state.own ??= new Set()'));
    expect(report).toMatchObject({ ok: true, complete: true, ...hasOnly('added state.own') });
  });
});
