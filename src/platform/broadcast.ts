/** Messages between threads that have no port to each other, only a name in common. */
import { RuntimePort, type Port } from './port.js';
import { builtin } from './runtime.js';
import { isNode } from './system-thread.js';
import { virtual } from './virtual.js';

let anchor: Port | undefined;

/** The port on which `thread` listens under `name`, and to which any other thread may post. */
export function openBroadcast(name: string, thread: number): Port {
  if (virtual.platform) return virtual.platform.openBroadcast(name, thread);
  // Deno's global class has no `unref`, and would keep the process alive.
  const Channel = builtin('node:worker_threads')?.BroadcastChannel ?? BroadcastChannel;
  // On Deno, a channel that opens just after a thread's last one has closed is dead.
  if ('Deno' in globalThis) anchor ??= new RuntimePort(new Channel('latchwork:anchor'));
  // Only Node can read a channel without its event loop. Deno throws at the attempt.
  return new RuntimePort(new Channel(`latchwork:${name}:${thread}`), isNode());
}
