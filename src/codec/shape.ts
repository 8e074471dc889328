/** Makes the objects that have one list of keys, by generated code once there have been many. */

/** Where an object's values come from. */
export interface Fields {
  /** Takes the new object before its values are read, as they may refer to it. */
  register(object: object): void;
  /** Passes over the next value if it is missing, and says whether it was. */
  skipEnd(): boolean;
  value(depth: number): unknown;
}

type Build = (fields: Fields, depth: number) => object;

/** Compiling costs about as much as making this many objects without it. */
export const USES_BEFORE_COMPILING = 500;

const OWN = { enumerable: true, writable: true, configurable: true };

let mayCompile = true;

export function setOwn(target: object, key: string, value: unknown): void {
  // Assigning would run an inherited setter, as `__proto__` has, or fail on a frozen prototype.
  if (key in Object.prototype) Object.defineProperty(target, key, { ...OWN, value });
  else (target as Record<string, unknown>)[key] = value;
}

export class Shape {
  readonly #keys: readonly string[];
  #usesLeft = USES_BEFORE_COMPILING;
  #compiled: Build | undefined;

  constructor(keys: readonly string[]) {
    this.#keys = keys;
  }

  build(fields: Fields, depth: number): object {
    if (this.#compiled) return this.#compiled(fields, depth);
    if (this.#usesLeft > 0 && --this.#usesLeft === 0) this.#compiled = compile(this.#keys);
    const object = {};
    fields.register(object);
    for (const key of this.#keys) if (!fields.skipEnd()) setOwn(object, key, fields.value(depth));
    return object;
  }
}

/** The same steps as {@link Shape.build}, with each key as a constant. */
function compile(keys: readonly string[]): Build | undefined {
  if (!mayCompile) return undefined;
  // A key enters the code only as a string literal.
  const names = keys.map((key) => JSON.stringify(key));
  // The literal makes each key an own property, so no assignment below reaches a prototype. Without
  // its brackets, `__proto__` would set the prototype.
  const blanks = names.map((name) => `${name === '"__proto__"' ? `[${name}]` : name}: null`);
  const steps = names.map(
    (name) => `if (fields.skipEnd()) delete o[${name}]; else o[${name}] = fields.value(depth);`,
  );
  const body = `const o = { ${blanks.join()} }; fields.register(o); ${steps.join(' ')} return o;`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return new Function('fields', 'depth', body) as Build;
  } catch {
    // A content security policy forbids it, and would report each further attempt.
    mayCompile = false;
    return undefined;
  }
}
