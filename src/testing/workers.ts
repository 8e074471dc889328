/** Finding a module, and starting a worker for it. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker, type MessagePort } from 'node:worker_threads';
import { invalidType } from '../core/validate.js';

/** A URL, or a path from the working directory. */
export function urlOf(name: string, module: unknown): string {
  if (module instanceof URL) return module.href;
  if (typeof module !== 'string' || module === '') {
    throw invalidType(name, 'the URL or path of a module', module);
  }
  return /^(file|data):/.test(module) ? module : pathToFileURL(resolve(module)).href;
}

export function startWorker(entry: URL, workerData: unknown, port?: MessagePort): Worker {
  // Not a file entry, which Node refuses if this process was started with `--input-type`.
  const source = `import(${JSON.stringify(entry.href)})`;
  return new Worker(source, { eval: true, workerData, transferList: port ? [port] : [] });
}
