/** Messages between threads that have no port to each other, only a name in common. */
import { Port } from './port.js';
import { builtin } from './runtime.js';
import { isNode } from './system-thread.js';

let anchor: Port | undefined;

function connect(name: string): { postMessage(message: unknown): void; close(): void } {
  // Deno's global class has no `unref`, and would keep the process alive.
  const Channel = builtin('node:worker_threads')?.BroadcastChannel ?? BroadcastChannel;
  // On Deno, a channel that opens just after a thread's last one has closed is dead.
  if ('Deno' in globalThis) anchor ??= new Port(new Channel('latchwork:anchor'));
  return new Channel(name);
}

export function openChannel(name: string): Port {
  // Only Node can read a channel without its event loop. Deno throws at the attempt.
  return new Port(connect(name), isNode());
}

export function sendTo(name: string, message: unknown): void {
  const channel = connect(name);
  try {
    channel.postMessage(message);
  } finally {
    channel.close();
  }
}
