import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROOT, startNode } from '../support/processes.js';

const range = (length) => Array.from({ length }, (_, i) => i);
/** Tiles inside the set, which take longest to draw. */
const slowTile = (n) => `/20/${600_000 + n}/524288.png`;

async function startServer() {
  const server = startNode(join(ROOT, 'docs/examples/tile-server/main.js'));
  const [, port] = await server.printed(/listening on port (\d+)\n/);
  const agent = new Agent({ keepAlive: true });
  const request = async (path) => {
    const sent = get({ host: '127.0.0.1', port, agent, path }).on('error', () => {});
    const [response] = await once(sent, 'response');
    return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
  };
  return { ...server, request };
}

test('a tile is a PNG of the set, and comes from the cache the second time', async () => {
  const { request } = await startServer();
  const [first, second] = [await request('/0/0/0.png'), await request('/0/0/0.png')];
  expect([first.headers['x-cache'], second.headers['x-cache']]).toEqual(['miss', 'hit']);
  expect(second.body).toEqual(first.body);
  const rows = inflateSync(first.body.subarray(first.body.indexOf('IDAT') + 4));
  // A corner is outside the set, and the middle inside.
  expect([rows.length, rows[1], rows[128 * 257 + 129]]).toEqual([256 * 257, 255, 0]);
  for (const path of ['/', '/0/1/0.png', '/41/0/0.png', '/1/-1/0.png'])
    expect((await request(path)).status).toBe(404);
});

test('a full pool gives 503, still serves hits, and recovers', async () => {
  const { request } = await startServer();
  await request('/0/0/0.png');
  const flood = range(40 + 2 * availableParallelism()).map((n) => request(slowTile(n)));
  const refusal = await Promise.any(
    flood.map(async (sent) => ((await sent).status === 503 ? sent : Promise.reject())),
  );
  expect([refusal.headers['retry-after'], (await request('/0/0/0.png')).status]).toEqual([
    '1',
    200,
  ]);
  const statuses = (await Promise.all(flood)).map(({ status }) => status);
  expect(new Set(statuses)).toEqual(new Set([200, 503]));
  expect(statuses.filter((status) => status === 200).length).toBeGreaterThanOrEqual(16);
  expect((await request('/1/0/0.png')).status).toBe(200);
});

test('SIGTERM under load answers every request that got a job, and exits with 0', async () => {
  for (const moment of fc.sample(
    fc.integer({ min: 1, max: 100 }),
    process.env.LATCHWORK_DEEP ? 50 : 4,
  )) {
    const { child, ended, request } = await startServer();
    let [next, answers, misses] = [0, 0, 0];
    const client = async () => {
      // Each tile is asked for twice, so that hits, misses and shared computations all occur.
      for (
        let answer;
        (answer = await request(`/12/${next++ >> 1}/0.png`).catch(() => undefined));
      ) {
        if (answer.status === 503) continue;
        expect([answer.status, answer.body.subarray(-8, -4).toString()]).toEqual([200, 'IEND']);
        if (answer.headers['x-cache'] === 'miss') misses++;
        if (++answers === moment) child.kill('SIGTERM');
      }
    };
    await Promise.all(range(24).map(client));
    const { status, stdout, stderr } = await ended;
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toContain(`finished ${misses} jobs`);
  }
});
