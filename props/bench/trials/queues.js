// One thread produces and another consumes, one value at a time. The consumer checks the order.
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import * as latchwork from 'latchwork';
import { RingBuffer } from 'ringbuf.js';
import { partner, rate } from '../timing.js';

const VALUES = {
  int32: { make: (i) => i, idOf: (value) => value },
  object: {
    make: (i) => ({ id: i, name: 'order', price: i * 0.25, paid: true }),
    idOf: ({ id }) => id,
  },
};

function check(id, expected) {
  if (id !== expected) throw new Error(`Got ${id} in place of ${expected}`);
}

async function transfer(producer, input, consume, transferList) {
  const produce = await partner('queues', producer, input, transferList);
  return rate((count) => Promise.all([produce(count), consume(count)]));
}

export function ourProducer({ shared, values }) {
  const [queue, { make }] = [latchwork.attach(shared), VALUES[values]];
  return (count) => {
    for (let i = 0; i < count; i++) queue.pushBackSync(make(i));
  };
}

export function ours({ type, values, capacity = 1024 }) {
  const queue = new latchwork[type]({ capacity, codec: latchwork.codecs[values] });
  const { idOf } = VALUES[values];
  return transfer('ourProducer', { shared: latchwork.share(queue), values }, (count) => {
    for (let i = 0; i < count; i++) check(idOf(queue.popFrontSync()), i);
  });
}

export function portProducer({ port, values }) {
  const { make } = VALUES[values];
  return (count) => {
    for (let i = 0; i < count; i++) port.postMessage(make(i));
  };
}

export function port({ values, polled }) {
  const { port1, port2 } = new MessageChannel();
  const { idOf } = VALUES[values];
  const poll = (count) => {
    for (let i = 0; i < count;) {
      const received = receiveMessageOnPort(port1);
      if (received) check(idOf(received.message), i++);
    }
  };
  const listen = (count) =>
    new Promise((resolve) => {
      let i = 0;
      port1.removeAllListeners('message').on('message', (message) => {
        check(idOf(message), i++);
        if (i === count) resolve();
      });
    });
  return transfer('portProducer', { port: port2, values }, polled ? poll : listen, [port2]);
}

export function ringProducer(storage) {
  const [ring, cell] = [new RingBuffer(storage, Int32Array), new Int32Array(1)];
  return (count) => {
    for (let i = 0; i < count; i++) {
      cell[0] = i;
      while (ring.push(cell) === 0);
    }
  };
}

export function ringbuf() {
  const storage = RingBuffer.getStorageForCapacity(1024, Int32Array);
  const [ring, cell] = [new RingBuffer(storage, Int32Array), new Int32Array(1)];
  return transfer('ringProducer', storage, (count) => {
    for (let i = 0; i < count; i++) {
      while (ring.pop(cell) === 0);
      check(cell[0], i);
    }
  });
}
