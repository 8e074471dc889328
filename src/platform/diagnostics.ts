/** Node's `diagnostics_channel` and async context. In a browser, both do nothing. */
import { builtin } from './runtime.js';

export interface Channel {
  readonly hasSubscribers: boolean;
  publish(message: unknown): void;
}

export function channel(name: string): Channel {
  const silent = { hasSubscribers: false, publish: () => undefined };
  return builtin('node:diagnostics_channel')?.channel(name) ?? silent;
}

/** Makes `callback` run in the caller's `AsyncLocalStorage` context, whoever calls it. */
export function bindContext<T>(callback: (value: T) => void): (value: T) => void {
  return builtin('node:async_hooks')?.AsyncResource.bind(callback, 'latchwork') ?? callback;
}
