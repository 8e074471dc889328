// Two installed copies of latchwork in one process.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Mutex, OwnerDiedError, Thread } from 'latchwork';
import { expect, test } from 'vitest';
import { ROOT, start, tempDir } from '../support/processes.js';

const JOBS = `
  import { Mutex, Semaphore, StopSource } from 'latchwork';
  export const make = (given) => ({ given, mutex: new Mutex(), permits: new Semaphore(2), source: new StopSource() });
  export const hold = () => { const mutex = new Mutex(); mutex.lockSync(); return mutex; };
  export const holdAndSpin = (mutex) => { for (mutex.lockSync(); ; ); };
  export const isOurs = (mutex) => mutex instanceof Mutex;
`;

/** A folder with `jobs.mjs`, and a latchwork of its own that `install` puts at the given path. */
function project(install) {
  const dir = tempDir();
  mkdirSync(join(dir, 'node_modules'));
  install(join(dir, 'node_modules/latchwork'));
  writeFileSync(join(dir, 'jobs.mjs'), JOBS);
  return dir;
}

function jobsWithCopy(edit = (code) => code) {
  const dir = project((copy) => {
    for (const file of ['package.json', 'dist/index.js', 'dist/latchwork.library.js']) {
      cpSync(join(ROOT, file), join(copy, file));
    }
    const library = join(copy, 'dist/latchwork.library.js');
    writeFileSync(library, edit(readFileSync(library, 'utf8')));
  });
  return join(dir, 'jobs.mjs');
}

test("another copy's handles arrive working, and are not taken for this one's", async () => {
  const given = new Mutex();
  const made = await Thread.spawn(jobsWithCopy(), { fn: 'make', input: given }).join();
  expect([made.given === given, made.mutex === given]).toEqual([true, false]);
  expect(made.mutex).toBeInstanceOf(Mutex);
  expect([
    made.permits.tryAcquire(2),
    made.permits.tryAcquire(),
    made.source.requestStop(),
  ]).toEqual([true, false, true]);
});

test("a thread that ends with another copy's lock is seen to be dead", async () => {
  const mutex = await Thread.spawn(jobsWithCopy(), { fn: 'hold' }).join();
  await expect(mutex.lock()).rejects.toThrow(OwnerDiedError);
});

test("on one thread, a blocked call of another copy's lock sees this copy's thread die", async () => {
  const jobs = jobsWithCopy();
  const other = await import(
    new URL('node_modules/latchwork/dist/index.js', pathToFileURL(jobs)).href
  );
  const mutex = new other.Mutex();
  const thread = Thread.spawn(jobs, { fn: 'holdAndSpin', input: mutex });
  for (let guard; (guard = mutex.tryLock()); await Thread.yield()) guard.unlock();
  void thread.terminate();
  expect(mutex).not.toBeInstanceOf(Mutex);
  expect(() => mutex.lockSync()).toThrow(expect.objectContaining({ code: 'ERR_OWNER_DIED' }));
});

test('a handle from a copy with another layout is refused with the reason', async () => {
  const jobs = jobsWithCopy((code) => code.replace(/\blayout: (LAYOUT|\d+),/g, 'layout: -1,'));
  await expect(Thread.spawn(jobs, { fn: 'make' }).join()).rejects.toThrow(
    /Mutex was made by another copy of latchwork.*layout -1/,
  );
});

test.each([[[]], [['--preserve-symlinks']], [['--preserve-symlinks', '--preserve-symlinks-main']]])(
  'behind a symlink and with %j, a thread and its entry have one copy',
  async (flags) => {
    const cwd = project((path) => symlinkSync(ROOT, path));
    const main = `
      import { Mutex, Thread } from 'latchwork';
      console.log(await Thread.spawn('jobs.mjs', { fn: 'isOurs', input: new Mutex() }).join());`;
    writeFileSync(join(cwd, 'main.mjs'), main);
    const { ended } = start(process.execPath, [...flags, 'main.mjs'], { cwd });
    expect(await ended).toMatchObject({ stdout: 'true\n', stderr: '' });
  },
);
