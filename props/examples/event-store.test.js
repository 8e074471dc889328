import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROOT, startNode, tempDir } from '../support/processes.js';

const MAX_POSTS = 2000;

async function startStore(journal) {
  const store = startNode(join(ROOT, 'docs/examples/event-store/main.js'), [journal]);
  const [, port] = await store.printed(/listening on port (\d+)\n/);
  const agent = new Agent({ keepAlive: true });
  const post = async (stream, body) => {
    const options = { host: '127.0.0.1', port, agent, method: 'POST', path: `/streams/${stream}` };
    const sent = request(options).on('error', () => {});
    const [response] = await once(sent.end(body), 'response');
    return { status: response.statusCode, ...(await json(response)) };
  };
  return { ...store, post };
}

const recordsOf = (journal) =>
  readFileSync(journal, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('SIGTERM under load loses, repeats and reorders no acknowledged write', async () => {
  // One journal for all runs, so that each also checks the restart.
  const journal = join(tempDir(), 'journal');
  const acknowledged = [];
  let nextId = 0;
  for (const moment of fc.sample(
    fc.integer({ min: 1, max: 300 }),
    process.env.LATCHWORK_DEEP ? 50 : 4,
  )) {
    const { child, ended, post } = await startStore(journal);
    let answers = 0;
    const client = async (stream) => {
      for (let last = 0, posts = 0; posts < MAX_POSTS; posts++) {
        const id = nextId++;
        const { status, version } = await post(stream, `${id}`).catch(() => ({ status: 503 }));
        if (status === 503) return;
        expect(status).toBe(201);
        expect(version).toBeGreaterThan(last);
        acknowledged.push({ stream, version: (last = version), event: id });
        if (++answers === moment) child.kill('SIGTERM');
      }
    };
    await Promise.all(Array.from({ length: 16 }, (_, i) => client(`s${i % 5}`)));
    expect(await ended).toMatchObject({ status: 0, stderr: '' });

    const versions = new Map();
    const records = recordsOf(journal).map(({ stream, version, event }) => {
      expect(version).toBe((versions.get(stream) ?? 0) + 1);
      versions.set(stream, version);
      return { stream, version, event };
    });
    const byEvent = (a, b) => a.event - b.event;
    expect(records.sort(byEvent)).toEqual(acknowledged.sort(byEvent));
  }
});

test('bad requests are refused, and a torn last line is dropped', async () => {
  const journal = join(tempDir(), 'journal');
  appendFileSync(journal, '{"stream":"a","version":1,"hash":"","event":0}\n{"stream":"a","ver');
  const { child, ended, post } = await startStore(journal);
  expect(await post('a', '{')).toMatchObject({ status: 400 });
  expect(await post('a', ' '.repeat(2 ** 20 + 1))).toMatchObject({ status: 413 });
  expect(await post('a/b', '1')).toMatchObject({ status: 404 });
  expect(await post('a', '"two\\nlines"')).toEqual({ status: 201, version: 2 });
  child.kill('SIGTERM');
  await ended;
  expect(recordsOf(journal).map(({ event }) => event)).toEqual([0, 'two\nlines']);
});
