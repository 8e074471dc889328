/** What a shutdown does with each kind of resource, and at which stage. */
import type { FileHandle } from 'node:fs/promises';
import type { Server } from 'node:http';
import type { Writable } from 'node:stream';
import { invalidType } from '../core/validate.js';
import { ServerCloser } from '../platform/http-server.js';
import { finishStream, synced } from '../platform/flush.js';
import { ThreadPool } from '../pool/thread-pool.js';
import { Queue } from '../queue/queue.js';
import { Thread } from '../thread/thread.js';
import type { ShutdownHook, Stage } from './steps.js';

export type Hooks = Partial<Record<Stage, ShutdownHook>>;

function hasMethods(value: object, ...names: PropertyKey[]): boolean {
  return names.every((name) => typeof (value as Record<PropertyKey, unknown>)[name] === 'function');
}

function poolHooks(pool: ThreadPool): Hooks {
  return {
    // Not disabled in the reject phase, as admitted work may still have jobs for it.
    drain: ({ signal }) => {
      // What cannot finish in time is stopped now, so that it does not write behind the flush.
      signal.addEventListener('abort', () => void pool.shutdown({ timeout: 0 }).catch(ignore));
      return pool.stop();
    },
  };
}

function queueHooks(queue: Queue): Hooks {
  return {
    queues: ({ signal }) => {
      queue.close();
      return queue.waitUntilEmpty({ signal });
    },
  };
}

function threadHooks(thread: Thread): Hooks {
  return {
    threads: ({ signal }) => {
      signal.addEventListener('abort', () => void thread.terminate().catch(ignore));
      return thread[Symbol.asyncDispose]();
    },
  };
}

function serverHooks(server: Server): Hooks {
  const closer = new ServerCloser(server);
  return { reject: () => closer.stopListening(), admitted: ({ signal }) => closer.drain(signal) };
}

function fileHooks(file: FileHandle): Hooks {
  return {
    files: () => (file.fd < 0 ? undefined : synced(file.sync())),
    close: () => file.close(),
  };
}

/** The step's report already says that it ran out of time. */
const ignore = () => undefined;

export function hooksFor(resource: unknown): Hooks {
  if (resource instanceof ThreadPool) return poolHooks(resource);
  if (resource instanceof Queue) return queueHooks(resource);
  if (resource instanceof Thread) return threadHooks(resource);
  if (resource instanceof WritableStream) return { streams: () => resource.close() };
  if (Object(resource) === resource) {
    const object = resource as object;
    if (hasMethods(object, 'listen', 'closeIdleConnections')) return serverHooks(object as Server);
    if (hasMethods(object, 'sync', 'datasync', 'close')) return fileHooks(object as FileHandle);
    if (hasMethods(object, 'write', 'end', 'on')) {
      return { streams: () => finishStream(object as Writable) };
    }
    if (hasMethods(object, Symbol.asyncDispose)) {
      return { close: () => (object as AsyncDisposable)[Symbol.asyncDispose]() };
    }
    if (hasMethods(object, Symbol.dispose)) {
      return { close: () => (object as Disposable)[Symbol.dispose]() };
    }
  }
  const kinds = 'a pool, queue, thread, HTTP server, writable stream, file handle or disposable';
  throw invalidType('resource', kinds, resource);
}
