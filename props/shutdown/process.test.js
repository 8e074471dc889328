// What a shutdown does about its whole process: signals, and errors that nothing catches.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, start, startScript, tempDir } from '../support/processes.js';
import { jobs } from './support.js';

const PRELUDE = `
  import { Mutex, Shutdown, Thread } from 'latchwork';
  const shutdown = new Shutdown({ deadline: Infinity });
  shutdown.on('flush', 'journal', () => console.log('flushed'));
`;

/** Starts the sample of the manual's page whose first line is `// name`. */
function startSample(name, env) {
  const page = readFileSync(join(ROOT, 'docs/threads/shutdown.md'), 'utf8');
  const [, code] = new RegExp(`^\`\`\`ts\n// ${name}\n(.*?)^\`\`\`$`, 'ms').exec(page);
  const source = ts.transpile(code, { target: 'es2022', module: 'esnext' });
  return start(process.execPath, ['--input-type=module', '--eval', source], {
    env: { ...process.env, ...env },
  });
}

test("after SIGTERM, the manual's server has written all that it acknowledged", async () => {
  const JOURNAL = join(tempDir(), 'journal');
  const { child, printed, ended } = startSample('server.ts', { JOURNAL, PORT: '0' });
  const [, port] = await printed(/port: (\d+)/);
  const acknowledged = [];
  const client = async (name) => {
    for (let i = 0; ; i++) {
      const body = `${name}${i}`;
      const response = await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body }).catch(
        () => {},
      );
      if (!response?.ok) return;
      if (acknowledged.push(body) === 50) child.kill('SIGTERM');
    }
  };
  await Promise.all(['a', 'b', 'c', 'd'].map(client));
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
  expect(acknowledged.length).toBeGreaterThanOrEqual(50);
  expect(readFileSync(JOURNAL, 'utf8').split('\n')).toEqual(expect.arrayContaining(acknowledged));
});

test("the manual's main loop hears Ctrl+C", async () => {
  const { child, printed, ended } = startSample('loop.ts');
  await printed(/running/);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringMatching(/flushed\n$/),
  });
});

test.each([
  [
    'sleeps',
    'Thread.sleepSync(1)',
    /^latchwork: The blocking form of Thread.sleep .* await Thread.sleep\(\).*\n$/,
  ],
  ['never has to sleep', 'new Mutex().lockSync()', /^$/],
])('a signal during a loop that %s is acted on when the loop ends', async (_, call, warning) => {
  const { status, stdout, stderr } = await startScript(`${PRELUDE}
    shutdown.listen();
    process.kill(process.pid, 'SIGINT');
    for (let i = 0; i < 3; i++) ${call};
  `).ended;
  expect([status, stdout]).toEqual([0, 'flushed\n']);
  expect(stderr).toMatch(warning);
});

test('a signal during a sleep is acted on even if the listeners are disposed of next', async () => {
  const { ended } = startScript(`${PRELUDE}
    const signals = shutdown.listen();
    process.kill(process.pid, 'SIGINT');
    Thread.sleepSync(5);
    signals[Symbol.dispose]();
  `);
  expect(await ended).toMatchObject({ status: 0, stdout: 'flushed\n' });
});

test('blocking gets no warning before listen, after its disposal, or in a hook', async () => {
  const { stdout, stderr } = await startScript(`${PRELUDE}
    Thread.sleepSync(5);
    shutdown.listen()[Symbol.dispose]();
    Thread.sleepSync(5);
    shutdown.listen();
    await shutdown.on('drain', 'blocks', () => Thread.sleepSync(5)).run();
  `).ended;
  expect([stdout, stderr]).toEqual(['flushed\n', '']);
});

test('a program that listens and gets no signal ends by itself', async () => {
  expect(await startScript(`${PRELUDE} shutdown.listen();`).ended).toMatchObject({
    status: 0,
    stdout: '',
  });
});

test.each([
  ['win32', 'SIGBREAK', 'flushed\n'],
  ['win32', 'SIGHUP', 'flushed\n'],
  ['linux', 'SIGHUP', ''],
])('where the platform is %s, %s gives %j', async (platform, signal, stdout) => {
  const { ended } = startScript(`${PRELUDE}
    Object.defineProperty(process, 'platform', { value: '${platform}' });
    shutdown.listen();
    process.emit('${signal}');
  `);
  expect(await ended).toMatchObject({ status: 0, stdout });
});

test.each([
  ['a stop callback', 'shutdown.token.onStop(fail)'],
  [
    'a timer',
    "shutdown.on('drain', 'timer', () => new Promise((go) => setTimeout(() => (setTimeout(go), fail()))))",
  ],
  [
    'a rejection',
    "shutdown.on('drain', 'async', () => (void Promise.resolve().then(fail), Thread.sleep(5)))",
  ],
  [
    'a detached thread',
    `shutdown.manage(Thread.spawn('${jobs}', { fn: 'failAtStop', detached: true }))`,
  ],
])('an uncaught error from %s costs no flush, and is not ok', async (_, setUp) => {
  const { status, stdout, stderr } = await startScript(`${PRELUDE}
    const fail = () => { throw new Error('stray'); };
    ${setUp};
    const { ok, hooks } = await shutdown.run();
    console.log(ok, hooks.at(-1).error.message, process.listenerCount('uncaughtException'));
  `).ended;
  expect([status, stdout]).toEqual([1, 'flushed\nfalse stray 0\n']);
  expect(stderr).toContain('stray');
});
