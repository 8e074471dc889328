/** Messages between threads that have no port to each other, only a name in common. */
import { Port } from './port.js';

export function openChannel(name: string): Port {
  return new Port(new BroadcastChannel(name));
}

export function sendTo(name: string, message: unknown): void {
  const channel = new BroadcastChannel(name);
  try {
    channel.postMessage(message);
  } finally {
    channel.close();
  }
}
