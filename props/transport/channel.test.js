// The channel on a port that delivers a trailer ahead of its value, as Deno's can.
import { expect, test } from 'vitest';
import { Channel } from '../../dist/transport/channel.js';

test.for([
  ['arrives', (listener, frame) => listener.message(frame), { ok: true, value: 1 }],
  ['fails', (listener) => listener.error('why'), { ok: false, error: 'why' }],
])(
  'a value that %s behind later frames is delivered once, and harms no other',
  ([, deliver, outcome]) => {
    const frames = [];
    const delivered = [];
    let listener;
    const channel = new Channel({
      post: (frame) => frames.push(frame),
      listen: (given) => (listener = given),
    });
    channel.listen((...message) => delivered.push(message));
    channel.send('first', 1);
    channel.send('second', 2);
    const [overtaken, ...later] = frames;
    for (const frame of later) listener.message(frame);
    deliver(listener, overtaken);
    expect(delivered).toEqual([
      ['second', { ok: true, value: 2 }],
      ['first', outcome],
    ]);
  },
);
