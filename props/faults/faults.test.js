import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EQUIVALENT } from './equivalent.js';
import { faultsIn } from './find.js';
import { componentsOf } from './targets.js';
import { declared, mutants, twins } from './twins/index.js';

const SOURCE = `function release(w) {
  const held = Atomics.exchange(w, 0, 0); // step: Release
  if (held & 1) Atomics.notify(w, 0); // step: Wake
  return Atomics.compareExchange(w, 0, 7, 9);
}`;

test('each kind of fault is found, and does what its name says', () => {
  const behaviour = (source) => {
    const log = [];
    const atomics = new Proxy({}, { get: (_, op) => () => (log.push(op), op === 'load' ? 7 : 1) });
    new Function('Atomics', `${source}; release();`)(atomics);
    return log.join(' ');
  };
  const faults = faultsIn('a.ts', SOURCE);
  expect(Object.fromEntries(faults.map(({ id, source }) => [id, behaviour(source)]))).toEqual({
    'a.ts release: two atomics swapped': 'notify exchange compareExchange',
    'a.ts release: notify dropped': 'exchange compareExchange',
    'a.ts release: compare-exchange made a store': 'exchange notify store',
    'a.ts release: compare-exchange made a load and a store': 'exchange notify load store',
  });
  for (const { source } of faults) expect(source).toMatch(/(notify|=> 0\)).*step: Wake/);
});

test.each([
  ['a lock left out', 'lock.enter(); work(); lock.leave();', 'work'],
  ['a lock left out', 'lock.begin(); work(); lock.end();', 'work'],
  ['a lock left out', 'lock.run(work);', 'work'],
  [
    'an access moved out of its lock',
    'lock.begin(); try { work(); lock.end(); } catch { lock.unwind(); }',
    'begin end work',
  ],
  ['an access moved out of its lock', 'lock.run(() => { work(); work(); });', 'run work end work'],
  [
    'a plain write moved past its publication',
    'w[0] = work(); Atomics.store(w, 1, 1);',
    'store work',
  ],
  ['an undo entry left out', 'log.saveLink(1); work();', 'work'],
  ['an undo entry left out', 'store.set(0, work());', 'work'],
  ['a comparison off by one', 'if (Atomics.load(w, 0) < 0) work();', 'load work'],
])('%s, in %s', (kind, body, expected) => {
  const calls = [];
  const spy = (name) => (section) => (calls.push(name), name === 'run' ? section() : 0);
  const spies = new Proxy({}, { get: (_, name) => (name === 'words' ? [] : spy(name)) });
  const { source } = faultsIn('a.ts', `function f() { ${body} }`).find(
    (each) => each.kind === kind,
  );
  new Function('lock', 'log', 'store', 'Atomics', 'work', 'w', `${source}; f();`)(
    ...Array(4).fill(spies),
    spy('work'),
    [],
  );
  expect(calls.join(' ')).toBe(expected);
});

test('a dropped re-check ends a wait at its first wake-up', () => {
  const [{ source }] = faultsIn('a.ts', 'function* f(): Protocol<void> { for (;;) yield 1; }');
  const f = new Function(`return ${source.replace(': Protocol<void>', '')}`)();
  expect([...f()]).toEqual([1]);
});

test('every fault that is listed as equivalent still exists', () => {
  const listed = Object.keys(EQUIVALENT);
  const paths = new Set(listed.map((id) => id.split(' ')[0]));
  const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
  const ids = [...paths].flatMap((path) => faultsIn(path, read(path)).map(({ id }) => id));
  expect(listed.filter((id) => !ids.includes(id))).toEqual([]);
});

test('each mutant of a model has a twin that fits the code, or a reason why it has none', () => {
  const given = declared.filter(({ edits }) => edits.length > 0).map(({ mutant }) => mutant);
  expect(given.sort()).toEqual(mutants().sort());
  const isMissing = (path) => !existsSync(new URL(`../../${path}`, import.meta.url));
  expect(twins().flatMap(({ tests }) => tests.filter(isMissing))).toEqual([]);
});

test.each([
  ['src/sync/protocols/semaphore-queue.ts', ['semaphore']],
  ['src/sync/mutex.ts', ['mutex']],
  ['src/thread/protocols/thread-child.ts', ['thread']],
  ['src/pool/map/batch.ts', ['pool-map']],
  ['src/sync/guard.ts', []],
])('%s belongs to the components %j', (path, expected) => {
  expect(componentsOf(path)).toEqual(expected);
});
