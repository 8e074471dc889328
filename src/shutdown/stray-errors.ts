/** Errors that no hook is given, and that would end the process before its flush. */
import type { EventEmitter } from 'node:events';
import { catchUncaught } from '../platform/signals.js';
import { hasMethods } from './resources/inspect.js';

type OnError = (name: string, error: unknown) => void;

export class StrayErrors {
  readonly #emitters = new Map<EventEmitter, string>();
  readonly #cancels: (() => void)[] = [];
  #onError: OnError | undefined;

  /** Includes the 'error' events of `resource`, if it has events. */
  add(resource: object, name: string): void {
    if (!hasMethods(resource, 'on', 'off', 'listenerCount')) return;
    this.#emitters.set(resource as EventEmitter, name);
    if (this.#onError) this.#listenTo(resource as EventEmitter, name);
  }

  start(onError: OnError): void {
    this.#onError = onError;
    this.#cancels.push(catchUncaught((error) => onError('uncaught error', error)));
    for (const [emitter, name] of this.#emitters) this.#listenTo(emitter, name);
  }

  stop(): void {
    this.#onError = undefined;
    for (const cancel of this.#cancels.splice(0)) cancel();
  }

  #listenTo(emitter: EventEmitter, name: string): void {
    const listener = (error: unknown) => {
      if (emitter.listenerCount('error') === 1) this.#onError?.(name, error);
    };
    try {
      emitter.on('error', listener);
      this.#cancels.push(() => emitter.off('error', listener));
    } catch (error) {
      this.#onError?.(name, error);
    }
  }
}
