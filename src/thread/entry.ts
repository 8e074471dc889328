/** Where a thread's code comes from. */
import { UsageError } from '../core/errors.js';
import { describe, invalidType } from '../core/validate.js';
import { inheritTypeScript } from '../platform/typescript.js';
import { resolveModule } from '../platform/workers.js';
import type { StopToken } from '../stop/stop-token.js';

/** A `Worker`, whether Node's or the web's. */
export interface WorkerLike {
  /** Sends a message. */
  postMessage(message: unknown): void;
  /** Kills the worker. */
  terminate(): unknown;
}

/**
 * A module, as a URL or as a path from the working directory. Or a factory that makes a new worker
 * whose module calls `serve`, which is the only form that works in a bundle.
 */
export type Entry = URL | string | (() => WorkerLike);

/** The second argument of a {@link JobFunction}. */
export interface JobContext {
  /** Stops when the function is asked to end early. */
  readonly stopToken: StopToken;
}

/** An export of an entry that a thread can run. It may be async. */
export type JobFunction<Input = never, Result = unknown> = (
  input: Input,
  context: JobContext,
) => Result;

export type Exports = Readonly<Record<string, unknown>>;

/** Validates `entry`, and makes a string absolute. */
export function checkEntry(entry: Entry): URL | (() => WorkerLike) {
  if (typeof entry === 'function' || entry instanceof URL) return entry;
  if (typeof entry === 'string' && entry !== '') return resolveModule(entry);
  throw invalidType('entry', 'a URL, a path, or a function that makes a Worker', entry);
}

export function findExport(exports: Exports, name: string): JobFunction<unknown> {
  const found = Object.hasOwn(exports, name) ? exports[name] : undefined;
  if (typeof found === 'function') return found as JobFunction<unknown>;
  // Of a CommonJS module, `import` may see only the default export: the object that holds the rest.
  const inner = exports.default;
  if (found === undefined && Object(inner) === inner && Object.hasOwn(inner as object, name)) {
    return findExport({ [name]: (inner as Exports)[name] }, name);
  }
  const names = Object.keys(exports).filter((key) => typeof exports[key] === 'function');
  const choices = names.length > 0 ? `It exports ${names.join(', ')}` : 'It exports none';
  throw new TypeError(`The entry exports no function named ${describe(name)}. ${choices}`);
}

let loading: string | undefined;
let offered: Exports | undefined;

/** Lets a module that calls `serve` be named as an entry too. False unless one is loading. */
export function offerExports(exports: Exports): boolean {
  if (loading !== undefined) offered = exports;
  return loading !== undefined;
}

export async function loadEntry(url: string): Promise<Exports> {
  loading = url;
  await inheritTypeScript();
  try {
    const exports = (await import(/* @vite-ignore */ /* webpackIgnore: true */ url)) as Exports;
    return offered ?? exports;
  } catch (cause) {
    const isUnknown = (cause as { code?: unknown } | null)?.code === 'ERR_UNKNOWN_FILE_EXTENSION';
    if (!isUnknown || !/\.[cm]?tsx?\b/.test((cause as Error).message)) throw cause;
    throw new UsageError(
      `This runtime cannot load TypeScript in a worker (${url}). Compile it and name the .js ` +
        'file, run under tsx, or use Node 22.18 or later, which strips types',
      { cause },
    );
  } finally {
    loading = undefined;
  }
}

/** A module that spawns itself from its top level would do so again on every new thread. */
export function checkNotLoading(url: URL): void {
  if (url.href !== loading) return;
  throw new UsageError(
    `${url.href} starts itself as a thread while it loads, which would never end. ` +
      'Put that code under `if (Thread.isMainThread)`',
  );
}
