/** The inside of a `node:worker_threads` worker. */
import { BOOT_KEY, PORTS_KEY } from './node-parent.js';
import type { Boot, FactoryBoot, Threads } from './node-parent.js';
import { sendOutput } from './output.js';
import { RuntimePort } from './port.js';
import { isNode, linuxThreadId, parkForEver } from './system-thread.js';
import type { Host } from './worker-types.js';

/** The host of a factory's worker, unless latchwork did not ask for this thread. */
export function factoryNodeHost(threads: Threads): Host | undefined {
  const boot = threads.getEnvironmentData(BOOT_KEY) as FactoryBoot | undefined;
  if (!boot || threads.isMainThread) return undefined;
  // Otherwise this thread's own workers would inherit it.
  threads.setEnvironmentData(BOOT_KEY, undefined);
  const read = () => Atomics.load(boot.addressee, 0); // no step: the thread has not begun
  while (read() === 0) Atomics.wait(boot.addressee, 0, 0); // no step: as above
  if (read() !== threads.threadId + 1) return undefined;
  const [messages, output] = [new threads.MessageChannel(), new threads.MessageChannel()];
  const sent = [messages.port2, output.port2];
  threads.parentPort?.postMessage({ [PORTS_KEY]: sent }, sent);
  return nodeHost(threads, { ...boot, ports: [messages.port1, output.port1] });
}

export function nodeHost(threads: Threads, { start, outputWords, ports }: Boot): Host {
  const [port, output] = ports.map((native) => new RuntimePort(native));
  if (isNode()) sendOutput(output, outputWords);
  const exit: (code: number) => void = process.exit.bind(process);
  return {
    port,
    start,
    id: threads.threadId + 1,
    systemId: linuxThreadId(),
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
