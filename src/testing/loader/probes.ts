/** What rewritten code calls, as the global `$latchwork`. Most return their argument or a stand-in. */
export interface Probes {
  /** The object of `o[k]`. */
  view(object: unknown): unknown;
  /** 1 on entering a function of the library that races on purpose, and -1 on leaving it. */
  racing(change: number): void;
  /** The only argument of `new Class`, which may copy a view. */
  argument(value: unknown, Class: unknown): unknown;
  /** A promise that the runtime settles, as that of `import()`. */
  awaited(promise: Promise<unknown>): Promise<unknown>;
  /** The argument of `eval`. */
  compile(source: unknown): unknown;
  /** The arguments of `Function`. */
  compileBody(...args: unknown[]): unknown[];
}

/** What a worker's loader shares with its scheduler, which is loaded later. */
export interface Runtime extends Probes {
  /** Code that this worker has loaded as it is. */
  readonly uninstrumented: Set<string>;
}

declare global {
  /** @internal */
  var $latchwork: Runtime;
}
