/** Where a thread's code comes from. */
import { UsageError } from '../../core/errors.js';
import { describe, invalidType } from '../../core/validate.js';
import { inheritTypeScript } from '../../platform/typescript.js';
import { resolveModule } from '../../platform/workers.js';
import type { StopToken } from '../../stop/stop-token.js';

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

/** How an error goes on after "it", for a factory's worker that has not begun. */
export const NO_SERVE =
  "did not call serve({ ... }) from 'latchwork/worker', as a factory's worker must";

export type Exports = Readonly<Record<string, unknown>>;

/** Validates `entry`, and makes a string absolute. */
export function checkEntry(entry: Entry): URL | (() => WorkerLike) {
  if (typeof entry === 'function' || entry instanceof URL) return entry;
  if (typeof entry === 'string' && entry !== '') return resolveModule(entry);
  throw invalidType('entry', 'a URL, a path, or a function that makes a Worker', entry);
}

/**
 * Where an entry's functions may be. Of a CommonJS module, `import` may see only `module.exports`, as
 * the default export. A compiler puts the source's own default export inside that.
 */
function holdersOf(exports: Exports): Exports[] {
  const holders = [exports];
  for (let depth = 0; depth < 2; depth++) {
    const inner = holders[depth].default;
    if (Object(inner) !== inner) break;
    holders.push(inner as Exports);
  }
  return holders;
}

/** Own keys, and the methods of a class that the module exports an instance of. */
function namesIn(holder: object): string[] {
  const names = [];
  for (let link: unknown = holder; link; link = Object.getPrototypeOf(link)) {
    if (link === Object.prototype || link === Function.prototype) break;
    names.push(...Object.getOwnPropertyNames(link));
  }
  return names.filter((name) => name !== 'constructor' || Object.hasOwn(holder, name));
}

export function findExport(exports: Exports, name: string): JobFunction<unknown> {
  const holders = holdersOf(exports);
  const having = holders.filter(
    (it) => namesIn(it).includes(name) && typeof it[name] === 'function',
  );
  if (having.length > 0) {
    const found = having[0][name] as JobFunction<unknown>;
    // `import` may have copied a method out of `module.exports`, which its `this` stands for.
    const owner = having.findLast((holder) => holder[name] === found);
    return found.bind(owner);
  }
  const names = holders.flatMap((it) =>
    Object.keys(it).filter((key) => typeof it[key] === 'function'),
  );
  const choices =
    names.length > 0 ? `It exports ${[...new Set(names)].join(', ')}` : 'It exports none';
  throw new TypeError(`The entry exports no function named ${describe(name)}. ${choices}`);
}

let loading: string | undefined;
let offered: Exports | undefined;

/** Lets a module that calls `serve` be named as an entry too. Unless one is loading, it calls `start`. */
export function offerExports(exports: Exports, start: () => void): void {
  if (offered) throw new UsageError('serve was already called on this thread');
  if (loading === undefined) start();
  offered = exports;
}

export async function loadEntry(url: string): Promise<Exports> {
  loading = url;
  // A worker of the scheduler in `testing/` loads the entries of many threads.
  offered = undefined as Exports | undefined;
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
