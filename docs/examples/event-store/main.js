// node docs/examples/event-store/main.js JOURNAL [PORT]
//
// An event store on loopback. `POST /streams/NAME` with a JSON body appends an event, and answers
// with its version once it is on disk. One stream's events are handled in order, and different
// streams in parallel. After SIGTERM, every acknowledged event is in the journal exactly once.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { MultiQueueThreadPool, Shutdown, StripedUnorderedMap } from 'latchwork';
import { Journal } from './journal.js';

const MAX_EVENT_BYTES = 2 ** 20;

const [path, port = '0'] = process.argv.slice(2);
if (!path) {
  console.error('usage: main.js JOURNAL [PORT]');
  process.exit(2);
}

/** @type {import('./jobs.js').Shared['heads']} */
const heads = new StripedUnorderedMap();
const journal = await Journal.open(path, ({ stream, version, hash }) =>
  heads.set(stream, { version, hash }),
);

/** @type {MultiQueueThreadPool<typeof import('./jobs.js')>} */
const pool = new MultiQueueThreadPool(new URL('./jobs.js', import.meta.url), {
  setup: 'setup',
  setupInput: { heads, buffer: journal.buffer },
});
await pool.start();

/** @type {Map<string, ReturnType<typeof pool.createQueue>>} */
const queues = new Map();
const shutdown = new Shutdown({ deadline: 30_000 });

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<[status: number, body: object]>}
 */
async function handle(request) {
  const stream = /^\/streams\/([\w.-]{1,100})$/.exec(request.url ?? '')?.[1];
  if (request.method !== 'POST' || !stream) return [404, { error: 'use POST /streams/NAME' }];
  const body = await readBody(request);
  if (!body) return [413, { error: `an event has at most ${MAX_EVENT_BYTES} bytes` }];

  const admission = shutdown.tryAdmit();
  if (!admission) return [503, { error: 'shutting down' }];
  try {
    const queue = queues.get(stream) ?? pool.createQueue();
    queues.set(stream, queue);
    const result = await queue.run('append', { stream, body });
    if ('error' in result) return [400, result];
    await journal.sync();
    return [201, result];
  } finally {
    admission.release();
  }
}

/** @param {AsyncIterable<Buffer>} request */
async function readBody(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request)
    if ((size += chunk.length) <= MAX_EVENT_BYTES) chunks.push(chunk);
  return size <= MAX_EVENT_BYTES ? Buffer.concat(chunks) : undefined;
}

const server = createServer(async (request, response) => {
  const [status, body] = await handle(request).catch(
    (error) => /** @type {const} */ ([500, { error: error.message }]),
  );
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
});

shutdown.manage(server);
shutdown.manage(pool);
shutdown.on('flush', 'journal', () => journal.sync());
shutdown.on('close', 'journal', () => journal.close());
await once(server.listen(Number(port), '127.0.0.1'), 'listening');
shutdown.listen();
console.log(`listening on port ${/** @type {{ port: number }} */ (server.address()).port}`);
