// Servers other than plain HTTP/1, which manage.test.js has.
import dns from 'node:dns';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import express from 'express';
import Fastify from 'fastify';
import { Shutdown } from 'latchwork';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { until } from '../support/waiters.js';
import { failures, listen, patient, selfSigned } from './support.js';

const keys = selfSigned();
const trusting = { ca: keys.cert, servername: 'localhost' };

/** A shutdown with no deadline, and work that writes only some turns after the drain has begun. */
function service() {
  const shutdown = patient();
  const order = [];
  const draining = new Promise((resolve) => shutdown.on('reject', 'begun', resolve));
  shutdown.on('flush', 'journal', () => void order.push('flush'));
  const work = async () => {
    order.push('request');
    await draining;
    // Long enough for a shutdown that does not wait to get to its flush. The right one is not timed.
    await new Promise((resolve) => setTimeout(resolve, 50));
    order.push('write');
    return 'saved';
  };
  /** Shuts down once the request has arrived, and checks that it was answered before the flush. */
  const expectDrained = async (answer) => {
    await until(() => order.includes('request'));
    const [report, body] = await Promise.all([shutdown.run(), answer]);
    expect([failures(report), body]).toEqual([[], 'saved']);
    expect(order.filter((step) => /request|write|flush/.test(step))).toEqual([
      'request',
      'write',
      'flush',
    ]);
  };
  const handler = async (_, response) => response.end(await work());
  return { shutdown, order, work, handler, expectDrained };
}

function cleanedUp(client) {
  onTestFinished(() => void client.destroy());
  return client.on('error', () => {});
}

const get = async (module, options) => text((await once(module.get(options), 'response'))[0]);

function connectHttp2({ host, port }, isTls) {
  return cleanedUp(
    http2.connect(`${isTls ? 'https' : 'http'}://${host}:${port}`, isTls ? trusting : {}),
  );
}

describe.each([
  ['without TLS', false, () => http2.createServer()],
  ['with TLS', true, () => http2.createSecureServer(keys)],
])('HTTP/2 %s', (_, isTls, create) => {
  test.each(['request', 'stream'])("answers on '%s', and ends idle sessions", async (event) => {
    const { shutdown, work, handler, expectDrained } = service();
    const server = shutdown.manage(create());
    const onStream = async (stream) => {
      const body = await work();
      stream.respond();
      stream.end(body);
    };
    server.on(event, event === 'stream' ? onStream : handler);
    expect(server.listenerCount('stream')).toBe(1);
    const address = await listen(server);
    await once(connectHttp2(address, isTls), 'remoteSettings');
    cleanedUp(net.connect(address));
    await once(server, 'connection');
    await expectDrained(text(connectHttp2(address, isTls).request()));
  });

  test('cuts a stream that outlasts its time, and still flushes', async () => {
    const flush = vi.fn();
    const shutdown = new Shutdown({ deadline: 50 }).on('flush', 'journal', flush);
    const server = shutdown.manage(create(), 'h2');
    server.on('request', () => {});
    const request = cleanedUp(connectHttp2(await listen(server), isTls).request());
    const closed = new Promise((resolve) => request.resume().on('close', resolve));
    await once(server, 'request');
    expect(failures(await shutdown.run())).toMatchObject([{ name: 'h2', outcome: 'timed-out' }]);
    expect(flush).toHaveBeenCalledOnce();
    await closed;
  });
});

test.each([
  ['HTTPS', (handler) => https.createServer({ ...keys, keepAliveTimeout: 3_600_000 }, handler)],
  [
    'HTTP/2 with HTTP/1',
    (handler) => http2.createSecureServer({ ...keys, allowHTTP1: true }, handler),
  ],
])('%s does not wait for idle, silent or half-greeted connections', async (_, create) => {
  const { shutdown, handler, expectDrained } = service();
  const server = shutdown.manage(
    create((request, response) =>
      request.url === '/' ? handler(request, response) : response.end(),
    ),
  );
  const address = { ...(await listen(server)), ...trusting };
  const agent = () => new https.Agent({ keepAlive: true });
  await get(https, { ...address, path: '/idle', agent: agent() });
  cleanedUp(tls.connect(address));
  await once(server, 'secureConnection');
  cleanedUp(net.connect(address)).write(Buffer.from([22, 3]));
  await once(server, 'connection');
  await expectDrained(get(https, { ...address, agent: agent() }));
});

describe.each([
  ['net.Server', (listener) => net.createServer(listener), net.connect],
  ['tls.Server', (listener) => tls.createServer(keys, listener), tls.connect],
])('%s', (_, create, connect) => {
  test('answers what was asked, and ends the connections that have gone quiet', async () => {
    const { shutdown, work, expectDrained } = service();
    let accepted = 0;
    const server = shutdown.manage(
      create((socket) => (accepted++, socket.on('data', async () => socket.write(await work())))),
    );
    const address = { ...(await listen(server)), ...trusting };
    const [idle, busy] = [connect(address).resume(), connect(address)];
    busy.write('save');
    await until(() => accepted === 2);
    await expectDrained(text(busy));
    await until(() => idle.destroyed);
  });

  test('cuts and reports a client that does not hang up', async () => {
    const shutdown = new Shutdown({ deadline: 100 });
    let accepted;
    const server = shutdown.manage(
      create((socket) => (accepted = socket)),
      'tcp',
    );
    cleanedUp(connect({ ...(await listen(server)), ...trusting, allowHalfOpen: true }));
    await until(() => accepted);
    expect(failures(await shutdown.run())).toMatchObject([{ name: 'tcp', outcome: 'timed-out' }]);
    expect(accepted.destroyed).toBe(true);
  });
});

test('an answer that comes after its connection was ended is reported', async () => {
  const shutdown = patient();
  const server = shutdown.manage(net.createServer());
  const client = cleanedUp(net.connect({ ...(await listen(server)), allowHalfOpen: true }));
  const [socket] = await once(server, 'connection');
  const running = shutdown.run();
  await once(client.resume(), 'end');
  socket.write('late');
  expect(failures(await running)).toMatchObject([
    { error: { message: expect.stringMatching(/answer came after/) } },
  ]);
});

describe('upgraded connections', () => {
  test.each([
    ['its HTTP server', ({ server }) => [server]],
    ['itself', ({ sockets }) => [sockets]],
    ['both', ({ server, sockets }) => [sockets, server]],
  ])(
    'a WebSocket server managed through %s answers, and says that it goes away',
    async (_, pick) => {
      const { shutdown, work, expectDrained } = service();
      const server = http.createServer();
      onTestFinished(() => void server.close());
      const sockets = new WebSocketServer({ server });
      sockets.on('connection', (socket) =>
        socket.on('message', async () => socket.send(await work())),
      );
      for (const resource of pick({ server, sockets })) shutdown.manage(resource);
      const { host, port } = await listen(server);
      const clients = [1, 2].map(() => new WebSocket(`ws://${host}:${port}`));
      const codes = Promise.all(clients.map(async (client) => (await once(client, 'close'))[0]));
      await Promise.all(clients.map((client) => once(client, 'open')));
      clients[0].send('save');
      await expectDrained(
        once(clients[0], 'message')
          .then(String)
          .then((data) => data.split(',')[0]),
      );
      expect(await codes).toEqual([1001, 1001]);
    },
  );

  test('one of an unknown protocol is ended after its answer', async () => {
    const { shutdown, work, expectDrained } = service();
    const server = shutdown.manage(http.createServer());
    expect(server.listenerCount('upgrade')).toBe(0);
    server.on('upgrade', (_, socket) => {
      socket.write('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n');
      socket.on('data', async () => socket.write(await work()));
    });
    const headers = { Connection: 'upgrade', Upgrade: 'x' };
    const [, socket] = await once(http.get({ ...(await listen(server)), headers }), 'upgrade');
    socket.write('save');
    await expectDrained(text(socket));
  });
});

test("Express is managed through its server, and the app's error says so", async () => {
  const { shutdown, handler, expectDrained } = service();
  const app = express().get('/', handler);
  expect(() => shutdown.manage(app)).toThrow(/the server that its listen\(\) returns/);
  const server = shutdown.manage(app.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  await expectDrained(get(http, { host: '127.0.0.1', port: server.address().port }));
});

describe('Fastify', () => {
  test.each([{}, { forceCloseConnections: true }, { http2: true }])(
    'with %j drains before the flush, and closes its plugins after it',
    async (options) => {
      const { shutdown, order, work, expectDrained } = service();
      const app = shutdown.manage(Fastify(options).get('/', work));
      app.addHook('onClose', async () => void order.push('onClose'));
      await app.listen({ host: '127.0.0.1', port: 0 });
      const address = { host: '127.0.0.1', port: app.server.address().port };
      await expectDrained(
        options.http2 ? text(connectHttp2(address).request()) : get(http, address),
      );
      expect(order.slice(-2)).toEqual(['flush', 'onClose']);
    },
  );

  test('a preClose hook may be what ends a response', async () => {
    const shutdown = patient();
    let events;
    const app = Fastify().get('/', (_, reply) => void (events = reply.hijack().raw).write('a'));
    app.addHook('preClose', async () => void events.end('b'));
    const response = await fetch(await app.listen({ host: '127.0.0.1', port: 0 }));
    shutdown.manage(app);
    expect([failures(await shutdown.run()), await response.text()]).toEqual([[], 'ab']);
  });

  test.runIf(process.platform === 'linux')(
    "a request on localhost's second address is drained",
    async () => {
      const addresses = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }));
      const { lookup } = dns;
      const spy = vi.spyOn(dns, 'lookup').mockImplementation((host, options, done) => {
        if (host !== 'localhost') lookup(host, options, done);
        else if (options.all) process.nextTick(done, null, addresses);
        else process.nextTick(done ?? options, null, '127.0.0.1', 4);
      });
      onTestFinished(() => spy.mockRestore());
      const { shutdown, work, expectDrained } = service();
      const app = shutdown.manage(Fastify().get('/', work));
      await app.listen({ port: 0 });
      await expectDrained(get(http, { host: '127.0.0.2', port: app.server.address().port }));
    },
  );

  test('an app that never listened is closed', async () => {
    const [shutdown, onClose] = [patient(), vi.fn()];
    shutdown.manage(Fastify().addHook('onClose', async () => onClose()));
    expect(failures(await shutdown.run())).toEqual([]);
    expect(onClose).toHaveBeenCalledOnce();
  });
});
