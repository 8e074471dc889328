/** What a shutdown does with each kind of resource, and at which stage. */
import type { ChildProcess } from 'node:child_process';
import type { FileHandle } from 'node:fs/promises';
import type { Readable, Writable } from 'node:stream';
import { describe, invalidType } from '../../core/validate.js';
import { synced } from '../../platform/flush.js';
import { ThreadPool } from '../../pool/thread-pool.js';
import { Queue } from '../../queue/queue.js';
import { Thread } from '../../thread/thread.js';
import { stepsOf, type Hooks, type ShutdownPhase, type StepContext } from '../steps.js';
import { childProcessHooks } from './child-process.js';
import { webSocketServerHooks, type WebSocketServer } from './connections.js';
import { fastifyHooks, isFastifyApp } from './fastify.js';
import { hasMethods } from './inspect.js';
import { readableHooks, writableHooks } from './node-stream.js';
import { isServer, serverHooks } from './server.js';
import { poolHooks, queueHooks, threadHooks } from './threads.js';
import { webStreamHooks, writerHooks } from './web-stream.js';

function fileHooks(file: FileHandle): Hooks {
  return {
    files: () => (file.fd < 0 ? undefined : synced(file.sync())),
    close: () => file.close(),
  };
}

function knownHooks(resource: object): Hooks | undefined {
  const has = (...names: string[]) => hasMethods(resource, ...names);
  if (resource instanceof ThreadPool) return poolHooks(resource);
  if (resource instanceof Queue) return queueHooks(resource);
  if (resource instanceof Thread) return threadHooks(resource);
  if (resource instanceof WritableStream) return webStreamHooks({ writable: resource });
  if (resource instanceof ReadableStream) return webStreamHooks({ readable: resource });
  if (resource instanceof WritableStreamDefaultWriter) return writerHooks(resource);
  if (Reflect.get(resource, 'writable') instanceof WritableStream) return webStreamHooks(resource);
  if (isServer(resource)) return serverHooks(resource);
  if (isFastifyApp(resource)) return fastifyHooks(resource);
  if (has('handleUpgrade', 'close', 'on')) return webSocketServerHooks(resource as WebSocketServer);
  if (has('kill', 'on') && 'spawnfile' in resource) {
    return childProcessHooks(resource as ChildProcess);
  }
  if (has('sync', 'datasync', 'close')) return fileHooks(resource as FileHandle);
  if (has('write', 'end', 'on')) return writableHooks(resource as Writable);
  if (has('pipe', 'unpipe', 'destroy')) return readableHooks(resource as Readable);
  return undefined;
}

/** The same steps, one after another in `phase`. */
function movedTo(phase: ShutdownPhase, hooks: Hooks): Hooks {
  const inTurn = async (context: StepContext) => {
    for (const { hook } of stepsOf('', hooks)) await hook(context);
  };
  return { [phase]: inTurn };
}

export function hooksFor(resource: unknown, phase: ShutdownPhase | undefined): Hooks {
  if (Object(resource) !== resource) throw invalidType('resource', 'an object', resource);
  const known = knownHooks(resource as object);
  if (known) return phase ? movedTo(phase, known) : known;
  const methods = [Symbol.asyncDispose, Symbol.dispose, ...(phase ? ['close', 'end'] : [])];
  const method = methods.find((name) => hasMethods(resource, name));
  if (method) {
    return { [phase ?? 'close']: () => (resource as Record<PropertyKey, () => unknown>)[method]() };
  }
  const remedy = hasMethods(resource, 'listen', 'use')
    ? 'Manage the server that its listen() returns'
    : 'For one with close() or end(), pass { phase }. For any other, add a hook with on()';
  throw new TypeError(
    'resource must be a pool, queue, thread, server, child process, stream, file handle or ' +
      `disposable; got ${describe(resource)}. ${remedy}`,
  );
}
