// The death log stays small and quick, however many threads die.
import { expect, test } from 'vitest';
import { startScript } from '../support/processes.js';

/** Runs `body` with two copies of the library that share a log, whose list is full. */
async function withFullList(body) {
  const { stdout, stderr } = await startScript(`
    const url = new URL('dist/latchwork.library.js', 'file://' + process.cwd() + '/');
    const [writer, reader] = await Promise.all([import(url), import(url + '?reader')]);
    reader.adoptDeathLog(writer.deathLog());
    for (let id = 2; id < 2 + writer.MAX_LISTED; id++) writer.publishDeath(id);
    ${body}
  `).ended;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('after 20,000 deaths, a new thread reads 1,022 of them and can tell each', async () => {
  const [bytes, loads, wrong] = await withFullList(`
    for (let id = 2000; id < 42_000; id += 2) writer.publishDeath(id);
    const { load } = Atomics;
    let loads = 0;
    Atomics.load = (...args) => (loads++, load(...args));
    reader.hasDied(1);
    Atomics.load = load;
    const isDead = (id) => (id < 2000 ? id >= 2 && id < 1024 : id < 42_000 && id % 2 === 0);
    const wrong = [...Array(50_000).keys()].filter((id) => reader.hasDied(id) !== isDead(id));
    console.log(JSON.stringify([writer.deathLog().buffer.byteLength, loads, wrong]));
  `);
  expect([bytes, loads, wrong]).toEqual([12_288, 1025, []]);
});

test('a death in the bitmap wakes an async waiter, up to the highest id', async () => {
  const heard = await withFullList(`
    const heard = [];
    const timer = setInterval(() => undefined, 1000);
    for (const id of [5000, 2 ** 28 - 2]) {
      const news = new Promise((resolve) => reader.onDeath(() => reader.hasDied(id) && resolve(id)));
      writer.publishDeath(id);
      heard.push(await news);
    }
    clearInterval(timer);
    console.log(JSON.stringify(heard));
  `);
  expect(heard).toEqual([5000, 2 ** 28 - 2]);
});

test('a thread that polls between any two steps of a death finds it when it sees news', async () => {
  const found = await withFullList(`
    let [seen, found] = [reader.pollDeaths(), false];
    for (const name of ['or', 'add', 'notify']) {
      const step = Atomics[name];
      Atomics[name] = (...args) => {
        step(...args);
        if (seen !== (seen = reader.pollDeaths())) found = reader.hasDied(5000);
      };
    }
    writer.publishDeath(5000);
    console.log(found);
  `);
  expect(found).toBe(true);
});

test('plain workers that each send a handle leave no log behind', async () => {
  const { stdout, stderr } = await startScript(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    import { attach } from 'latchwork';
    const source = \`
      import { parentPort } from 'node:worker_threads';
      import { Mutex, share } from '\${import.meta.resolve('latchwork')}';
      parentPort.postMessage(share(new Mutex()));\`;
    const logs = new Set();
    for (let i = 0; i < 3; i++) {
      const worker = new Worker(new URL('data:text/javascript,' + encodeURIComponent(source)));
      const [sent] = await once(worker, 'message');
      attach(sent).lockSync();
      logs.add(sent.deaths.id);
    }
    console.log(logs.size);
  `).ended;
  expect([stdout, stderr]).toEqual(['1\n', '']);
});
