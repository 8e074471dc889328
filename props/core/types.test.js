// Each @ts-expect-error is itself an error if the line below it compiles.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, tempDir } from '../support/processes.js';

const SOURCE = `
import { FixedThreadPool, launch, MultiQueueThreadPool, Thread } from 'latchwork';
import type { JobArguments, JobName } from 'latchwork';
import type { CheckedPoolOptions, Entry, Future, PoolJobContext, SpawnOptions, SubmitOptions, TypedEntry } from 'latchwork';

interface Jobs {
  square(n: number): Promise<number>;
  ping(): string;
  open(path: string): void;
  count(to: number, context: PoolJobContext<{ done: number }>): void;
}
const url = new URL('file:///jobs.js');
const jobs: TypedEntry<Jobs> = url;

Thread.spawn(jobs, { fn: 'square', input: 7, name: 'a' }) satisfies Thread<number>;
Thread.spawn<Jobs, 'ping'>(url, { fn: 'ping' }) satisfies Thread<string>;
launch(jobs, { fn: 'ping', policy: 'deferred' }) satisfies Future<string>;
// @ts-expect-error
Thread.spawn(jobs, { fn: 'sqare', input: 7 });
// @ts-expect-error
Thread.spawn(jobs, { fn: 'square', input: '7' });
// @ts-expect-error
Thread.spawn(jobs, { fn: 'square' });
// @ts-expect-error
launch(jobs, { fn: 'square', input: '7' });
// @ts-expect-error
Thread.spawn(jobs, { fn: 'ping' }) satisfies Thread<number>;

const pool = new FixedThreadPool(jobs, { setup: 'open', setupInput: 'a' } satisfies CheckedPoolOptions<Jobs>);
// @ts-expect-error
({ setup: 'open', setupInput: 5 }) satisfies CheckedPoolOptions<Jobs>;
pool.run('count', 3, { onProgress: ({ done }) => done.toFixed() });
new MultiQueueThreadPool(jobs).createQueue().tryEnqueueJob('count', 3, { onProgress: ({ done }) => done });
// @ts-expect-error
pool.run('count', 3, { onProgress: (report: string) => report });
// @ts-expect-error
pool.run('square', '7');

// What compiled before entries had types.
declare const entry: Entry, options: SpawnOptions, submit: SubmitOptions, anything: any;
for (const it of [url, 'jobs.js', entry, anything, () => new Worker(url)] as const) void Thread.spawn(it);
Thread.spawn(url, { fn: 'any', input: 1 }) satisfies Thread<unknown>;
Thread.spawn<number>(entry, options) satisfies Thread<number>;
Thread.spawn(() => new Worker(url), { fn: 'any' });
const inferred: Thread<string> = Thread.spawn('jobs.js', { fn: 'any' });
const passedOn = (...args: Parameters<typeof Thread.spawn>) => Thread.spawn(...args);
const generic = <E extends Entry>(it: E) => [Thread.spawn(it), launch(it), new FixedThreadPool(it), new FixedThreadPool<Jobs>(it)];
const submitTo = <J, N extends JobName<J>>(to: FixedThreadPool<J>, fn: N, ...rest: JobArguments<J[N], SubmitOptions>) => to.run(fn, ...rest);
launch<number>(url, { fn: 'any' }) satisfies Future<number>;
new FixedThreadPool(url).run('any', 1, { onProgress: (report: number) => report });
new FixedThreadPool(entry).run('any', 1);
new FixedThreadPool<Jobs>(entry, { setup: 'open', setupInput: anything as unknown }).run('count', 1, submit);
`;

test('calls are checked against a typed entry, and untyped ones still compile', () => {
  const dir = tempDir();
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules/latchwork'));
  writeFileSync(join(dir, 'main.mts'), SOURCE);
  const json = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: [],
    skipLibCheck: true,
  };
  const program = ts.createProgram(
    [join(dir, 'main.mts')],
    ts.convertCompilerOptionsFromJson(json, dir).options,
  );
  const host = {
    getCanonicalFileName: String,
    getCurrentDirectory: () => dir,
    getNewLine: () => '\n',
  };
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});
