// node docs/examples/tile-server/main.js [PORT]
//
// Serves the Mandelbrot set as map tiles on loopback: `GET /ZOOM/X/Y.png`. Workers draw the tiles,
// and put them in a cache that all threads share. When too many wait to be drawn, it answers 503.
// After SIGTERM it takes no new request, answers all that it has taken, and exits with status 0.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Cache, codecs, DynamicThreadPool, Shutdown } from 'latchwork';

const MAX_ZOOM = 40;

const tiles = new Cache({
  maxBytes: 64 * 2 ** 20,
  keyCodec: codecs.string,
  valueCodec: codecs.bytes,
});
/** @type {DynamicThreadPool<typeof import('./jobs.js')>} */
const pool = new DynamicThreadPool(new URL('./jobs.js', import.meta.url), {
  minThreads: 1,
  maxNumPendingJobs: 16,
  maxRunTime: 20_000,
  setup: 'setup',
  setupInput: tiles,
});
const shutdown = new Shutdown({ deadline: 60_000 });

/**
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 */
async function serve({ method, url = '' }, response) {
  const [zoom, x, y] = /^\/(\d+)\/(\d+)\/(\d+)\.png$/.exec(url)?.slice(1).map(Number) ?? [];
  if (method !== 'GET' || !(zoom <= MAX_ZOOM && Math.max(x, y) < 2 ** zoom)) {
    return response.writeHead(404).end('Try GET /0/0/0.png\n');
  }
  const key = `${zoom}/${x}/${y}`;
  // A hit needs no worker, so it is served even while the pool is full.
  let tile = tiles.get(key);
  const headers = { 'Content-Type': 'image/png', 'X-Cache': tile ? 'hit' : 'miss' };
  if (!tile) {
    const { job } = pool.tryEnqueueJob('getTile', { key, zoom, x, y });
    if (!job) return response.writeHead(503, { 'Retry-After': 1 }).end('Too busy\n');
    // A client that has gone gives up its place in the queue.
    response.on('close', () => job.cancel());
    tile = await job.result;
  }
  return response.writeHead(200, headers).end(tile);
}

const server = createServer((request, response) => {
  serve(request, response).catch((error) => {
    if (error.name !== 'CancelledError' || !response.closed) console.error(error);
    response.writeHead(500).end();
  });
});

// The server finishes its requests before the pool stops.
shutdown.manage(server);
shutdown.manage(pool);
shutdown.on('close', 'summary', () => console.log(`finished ${pool.metrics.numSucceeded} jobs`));
// A module that does not load is then an error now, and not at the first request.
await pool.start();
await once(server.listen(Number(process.argv[2] ?? 0), '127.0.0.1'), 'listening');
shutdown.listen();
console.log(`listening on port ${/** @type {{ port: number }} */ (server.address()).port}`);
