/** Finding a module, and starting a worker for it. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker, type MessagePort } from 'node:worker_threads';
import { invalidType } from '../core/validate.js';
import { openLine } from './loader/compiler.js';
import { TESTING_FOLDER } from './location.js';

/** A URL, or a path from the working directory. */
export function urlOf(name: string, module: unknown): string {
  if (module instanceof URL) return module.href;
  if (typeof module !== 'string' || module === '') {
    throw invalidType(name, 'the URL or path of a module', module);
  }
  return /^(file|data):/.test(module) ? module : pathToFileURL(resolve(module)).href;
}

/** What a worker does to the modules that it loads. To instrument them is also to strip types. */
export type Loading = 'as they are' | 'strip types' | 'instrument';

/** @param entry A path in the built `testing/` folder. */
export function startWorker(entry: string, loading: Loading, data: object, port?: MessagePort) {
  const lines =
    loading === 'as they are' ? [] : [0, 1].map(() => openLine(loading === 'instrument'));
  const load = (path: string) => `import(${JSON.stringify(new URL(path, TESTING_FOLDER).href)})`;
  // Not a file entry, which Node refuses if this process was started with `--input-type`.
  const source =
    lines.length === 0
      ? load(entry)
      : `${load('loader/hooks.js')}.then((hooks) => (hooks.install(), ${load(entry)}))`;
  const transferList = [...lines.map((line) => line.port), ...(port ? [port] : [])];
  return new Worker(source, { eval: true, workerData: { ...data, port, lines }, transferList });
}
