/** Functions cannot cross threads, but their names can, to a thread that has loaded the same code. */
import { UsageError } from './errors.js';
import { checkFunction, invalidType } from './validate.js';

type AnyFunction = (...args: never[]) => unknown;

export class NamedFunctions {
  readonly #kind: string;
  readonly #definer: string;
  readonly #byName = new Map<string, AnyFunction>();
  readonly #names = new WeakMap<object, string>();

  /** Both are for errors: what the functions are called, and the public function that names one. */
  constructor(kind: string, definer: string) {
    this.#kind = kind;
    this.#definer = definer;
  }

  define<F extends AnyFunction>(name: string, fn: F, argument: string): F {
    if (typeof name !== 'string' || name === '') throw invalidType('name', 'a name', name);
    checkFunction(argument, fn);
    // By source, so that a function which makes it afresh may be called twice.
    if (String(this.#byName.get(name) ?? fn) !== String(fn)) {
      throw new UsageError(`Another ${this.#kind} is already named '${name}'`);
    }
    this.#byName.set(name, fn);
    this.#names.set(fn, name);
    return fn;
  }

  /** For a function that may have arrived as its name already. */
  tryNameOf(fn: AnyFunction | string | undefined): string | undefined {
    return typeof fn === 'function' ? this.#names.get(fn) : fn;
  }

  resolve<F extends AnyFunction>(fn: F | string | undefined): F | undefined {
    return typeof fn === 'string' ? (this.named(fn) as AnyFunction as F) : fn;
  }

  /** @param what The function's role, for the error if it has no name. */
  nameOf(fn: AnyFunction, what: string): string {
    const name = this.#names.get(fn);
    if (name !== undefined) return name;
    throw new UsageError(
      `A function cannot cross threads: make ${what} with ${this.#definer}(name, …)`,
    );
  }

  named(name: string): (...args: unknown[]) => unknown {
    const fn = this.#byName.get(name);
    if (fn) return fn as (...args: unknown[]) => unknown;
    throw new UsageError(
      `This thread has not loaded the ${this.#kind} '${name}': ` +
        `import the module that passes it to ${this.#definer}()`,
    );
  }
}

export const callbacks = new NamedFunctions('callback', 'defineCallback');

/**
 * Names a callback, so that an object which holds it takes it along to other threads, and returns
 * it. Call it at the top of a module that every thread imports. Throws `UsageError` if other code
 * has the name.
 */
export function defineCallback<Args extends unknown[], Result>(
  name: string,
  callback: (...args: Args) => Result,
): (...args: Args) => Result {
  return callbacks.define(name, callback, 'callback');
}
