/** What only the runtime can tell about an object. */
import { builtin } from './runtime.js';

let proxyTest: ((value: object) => boolean) | undefined;

/** Always false in a browser, where nothing tells a proxy from its target. */
export function isProxy(value: object): boolean {
  return (proxyTest ??= builtin('node:util')?.types.isProxy ?? (() => false))(value);
}

/** Whether instances of `prototype` are Node objects that look ordinary but clone their own way. */
export function hasCloneHook(prototype: object): boolean {
  return Object.getOwnPropertySymbols(prototype).some(({ description }) =>
    /^messaging_(clone|transfer)_symbol$/.test(description ?? ''),
  );
}
