/** The inside of a `node:worker_threads` worker. */
import { PORTS_KEY, TICKET } from './node-parent.js';
import type { Boot, SentPorts, Threads, Ticket } from './node-parent.js';
import { sendOutput } from './output.js';
import { Port } from './port.js';
import { isNode, linuxThreadId, parkForEver } from './system-thread.js';
import type { Host, Ports } from './worker-types.js';

export function bootstrapHost(threads: Threads): Host {
  const { start, ports } = threads.workerData as Boot;
  const [control, port] = ports.map((native) => new Port(native));
  return nodeHost(threads, start, { control, port }, control);
}

/** The host of a factory's worker, unless no ticket is meant for this thread. */
export function ticketHost(threads: Threads): Host | undefined {
  const ticket = threads.getEnvironmentData(TICKET) as Ticket | undefined;
  if (!ticket || threads.isMainThread) return undefined;
  // Otherwise this thread's own workers would inherit it.
  threads.setEnvironmentData(TICKET, undefined);
  while (Atomics.load(ticket.holder, 0) === 0) Atomics.wait(ticket.holder, 0, 0);
  if (Atomics.load(ticket.holder, 0) !== threads.threadId + 1) return undefined;
  const sent: SentPorts = {};
  const open = (name: keyof Ports) => {
    const { port1, port2 } = new threads.MessageChannel();
    sent[name] = port2;
    return new Port(port1);
  };
  const { start, channel } = ticket;
  const control = channel ? new Port(new threads.BroadcastChannel(channel)) : open('control');
  const ports = { control, port: open('port') };
  threads.parentPort?.postMessage({ [PORTS_KEY]: sent }, Object.values(sent));
  return nodeHost(threads, start, ports, undefined);
}

function nodeHost(threads: Threads, start: unknown, ports: Ports, output: Port | undefined): Host {
  const exit: (code: number) => void = process.exit.bind(process);
  return {
    ...ports,
    start,
    id: threads.threadId + 1,
    systemId: linuxThreadId(),
    flush: isNode() ? sendOutput(output) : () => undefined,
    onCrash(listener) {
      // An 'exit' listener would not do: the user's might run after it, and touch shared memory.
      process.exit = (code) => {
        listener({ code: Number(code ?? process.exitCode ?? 0) });
        return undefined as never;
      };
      process.on('uncaughtExceptionMonitor', (error) => {
        if (process.listenerCount('uncaughtException') > 0) return;
        if (!(isNode() && process.hasUncaughtExceptionCaptureCallback())) listener({ error });
      });
      // Only Node passes a rejection on to the monitor.
      if (isNode()) return;
      process.on('unhandledRejection', (error) => {
        if (process.listenerCount('unhandledRejection') === 1) listener({ error });
      });
    },
    exit(code, idle, last) {
      process.on('exit', last);
      exit(code);
      // Only on Node is `exit` known never to return.
      last();
      if (!idle) parkForEver();
    },
  };
}
