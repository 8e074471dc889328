/** Notices when a thread does what the scheduler cannot see: real I/O, WebAssembly, native code. */
import { createHook } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import vm from 'node:vm';
import type { Worker } from 'node:worker_threads';

export interface Listener {
  /** The event loop may have real work from now on. */
  startsIo(): void;
  runsWebAssembly(): void;
  /** A thread's own workers are refused. */
  refuse(misuse: string): never;
}

/** Node names its native resources in capitals. A port is made by `structuredClone`, too. */
const isIo = (type: string) => type !== 'PROMISE' && type !== 'MESSAGEPORT' && !/[a-z]/.test(type);

/** The real timers that modules started as they loaded. */
const timers: NodeJS.Timeout[] = [];

function spyOn(owner: object, names: string, spy: (args: unknown[], name: string) => void): void {
  for (const name of names.split(' ')) {
    const original = Reflect.get(owner, name) as (...args: unknown[]) => object;
    const spied = new Proxy(original, {
      apply: (target, self, args) => (spy(args, name), target.apply(self, args as unknown[])),
      construct: (target, args, from) => (
        spy(args, name),
        Reflect.construct(target, args, from) as object
      ),
    });
    Reflect.set(owner, name, spied);
  }
}

const RAW_WORKER =
  'A thread starts a worker, which the scheduler would not control. Use Thread.spawn or a pool';

let intercepted: unknown[][] | undefined;

/** Calls `factory`, and returns the arguments of the one `new Worker` in it, which starts nothing. */
export function interceptWorker(factory: () => unknown): unknown[] | undefined {
  const calls: unknown[][] = (intercepted = []);
  try {
    factory();
  } finally {
    intercepted = undefined;
  }
  return calls.length === 1 ? calls[0] : undefined;
}

/** @param current Gives nothing until the first run. */
export function watchOutside(current: () => Listener | undefined): void {
  createHook({
    init(_id, type, _trigger, resource) {
      if (isIo(type)) current()?.startsIo();
      else if (type === 'Timeout' && !current()) timers.push(resource as NodeJS.Timeout);
    },
  }).enable();
  $latchwork.awaited = (promise) => (current()?.startsIo(), promise);

  spyOn(WebAssembly, 'compile Instance instantiate instantiateStreaming', ([, imports], name) => {
    if (name !== 'Instance') current()?.startsIo();
    if (hasSharedMemory(imports)) current()?.runsWebAssembly();
  });
  const threads = process.getBuiltinModule('node:worker_threads');
  const construct = (Class: typeof Worker, args: unknown[], from: typeof Worker): object => {
    // Enough of a worker for a factory to add its listeners to.
    if (intercepted?.push(args)) return Object.assign(new EventEmitter(), { ref() {}, unref() {} });
    current()?.refuse(RAW_WORKER);
    return Reflect.construct(Class, args, from) as object;
  };
  Reflect.set(threads, 'Worker', new Proxy(threads.Worker, { construct }));
  const { uninstrumented } = $latchwork;
  spyOn(process, 'dlopen', ([, path]) => uninstrumented.add(`the addon ${String(path)}`));
  const ran = () => uninstrumented.add('a script of node:vm');
  spyOn(vm, 'compileFunction runInContext runInNewContext runInThisContext Script', ran);
}

const valuesOf = (object: unknown): unknown[] => Object.values(object ?? {});

function hasSharedMemory(imports: unknown): boolean {
  return valuesOf(imports).some((module) =>
    valuesOf(module).some(
      (value) => value instanceof WebAssembly.Memory && !(value.buffer instanceof ArrayBuffer),
    ),
  );
}

/** Such as one that the scenario made as it loaded. */
export function hasRequests(): boolean {
  return process.getActiveResourcesInfo().some((name) => name.includes('Req'));
}

/** A tick that a microtask asks for comes only when no microtask is left. */
export function microtasksDone(): Promise<void> {
  return new Promise((resolve) => void Promise.resolve().then(() => process.nextTick(resolve)));
}

/** Resolves once the event loop has no real work left, or else when `enough` does. */
export async function ioFinished(enough: Promise<unknown>): Promise<void> {
  for (const timer of timers.splice(0)) timer.unref();
  let finished = (): void => undefined;
  const idle = new Promise<void>((resolve) => process.once('beforeExit', (finished = resolve)));
  await Promise.race([idle, enough]);
  process.off('beforeExit', finished);
}
