/** The inside of a `node:worker_threads` worker. */
import { PORT_KEY, TICKET, type Boot, type Threads, type Ticket } from './node-parent.js';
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
  threads.setEnvironmentData(TICKET, undefined as never);
  while (Atomics.load(ticket.holder, 0) === 0) Atomics.wait(ticket.holder, 0, 0);
  if (Atomics.load(ticket.holder, 0) !== threads.threadId + 1) return undefined;
  const { port1, port2 } = new threads.MessageChannel();
  threads.parentPort?.postMessage({ [PORT_KEY]: port2 }, [port2]);
  const control = new Port(new threads.BroadcastChannel(ticket.channel));
  return nodeHost(threads, ticket.start, { control, port: new Port(port1) }, undefined);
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
      process.exit = (code) => listener({ code: Number(code ?? process.exitCode ?? 0) }) as never;
      process.on('uncaughtExceptionMonitor', (error) => {
        if (process.listenerCount('uncaughtException') > 0) return;
        if (!(isNode() && process.hasUncaughtExceptionCaptureCallback())) listener({ error });
      });
    },
    exit(code, idle, last) {
      if (isNode()) process.on('exit', last);
      exit(code);
      // Only on Node is `exit` known never to return.
      last();
      if (!idle) parkForEver();
    },
  };
}
