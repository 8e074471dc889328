/** Messages between threads that have no port to each other, only a name in common. */
import { Port } from './port.js';
import { isNode } from './system-thread.js';

export function openChannel(name: string): Port {
  // Only Node can read a channel without its event loop. Deno throws at the attempt.
  return new Port(new BroadcastChannel(name), isNode());
}

export function sendTo(name: string, message: unknown): void {
  const channel = new BroadcastChannel(name);
  try {
    channel.postMessage(message);
  } finally {
    channel.close();
  }
}
