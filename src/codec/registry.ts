/** The codecs that this thread has loaded, by name. */
import { UsageError } from '../core/errors.js';
import { checkFunction, invalidType } from '../core/validate.js';
import type { Codec, Wire } from './codec.js';
import { structuredWire } from './structured.js';
import { bytesWire, checkBytes, float64Wire, int32Wire, stringWire } from './typed.js';
import { copyOf, encode } from './writer.js';

/** The built-in codecs, and the way to load one's own. */
export interface Codecs {
  /** The default. A value arrives as `structuredClone` would deliver it, or the call throws. */
  readonly structured: Codec<unknown>;
  /** Integers from -2^31 to 2^31 - 1, without -0. */
  readonly int32: Codec<number>;
  /** Any number. */
  readonly float64: Codec<number>;
  /** Any string, lone surrogates included. */
  readonly string: Codec<string>;
  /** The bytes that a `Uint8Array` views. They arrive in a `Uint8Array` of their own. */
  readonly bytes: Codec<Uint8Array>;
  /**
   * Loads `codec` on this thread, and returns it. Call it at the top of a module that every thread
   * imports.
   *
   * @throws {@link UsageError} if other code has the name.
   */
  define<T>(codec: Codec<T>): Codec<T>;
}

function publish<T>(wire: Wire<T>): Codec<T> {
  return Object.freeze({
    name: wire.name,
    encode(value: T) {
      const out = encode(wire, value);
      const bytes = out.slice();
      out.release();
      return bytes;
    },
    decode(bytes: Uint8Array) {
      const { length } = checkBytes('bytes', bytes);
      if (wire.fixedSize > 0 && length !== wire.fixedSize) {
        throw new RangeError(`bytes must have a length of ${wire.fixedSize}; got ${length}`);
      }
      return wire.read(bytes, 0, length);
    },
  });
}

/** The built-in codecs, and the way to load one's own. */
export const codecs: Codecs = /* @__PURE__ */ Object.freeze({
  structured: /* @__PURE__ */ publish(structuredWire),
  int32: /* @__PURE__ */ publish(int32Wire),
  float64: /* @__PURE__ */ publish(float64Wire),
  string: /* @__PURE__ */ publish(stringWire),
  bytes: /* @__PURE__ */ publish(bytesWire),
  define<T>(codec: Codec<T>): Codec<T> {
    load('codec', codec);
    return codec;
  },
});

const builtInWires = [structuredWire, int32Wire, float64Wire, stringWire, bytesWire];
const loaded = new Map<string, { wire: Wire<unknown>; source: string }>();

function builtInWire(name: string): Wire<unknown> | undefined {
  return builtInWires.find((wire) => wire.name === name);
}

function load<T>(argument: string, codec: Codec<T>): Wire<T> {
  const given = codec as { [K in keyof Codec<T>]?: unknown } | null | undefined;
  const name = given?.name;
  if (typeof given !== 'object' || given === null || typeof name !== 'string' || name === '') {
    throw invalidType(argument, 'one of codecs, or { name, encode, decode }', codec);
  }
  checkFunction(`${argument}.encode`, given.encode);
  checkFunction(`${argument}.decode`, given.decode);
  const builtIn = builtInWire(name);
  if (builtIn && Reflect.get(codecs, name) === codec) return builtIn as Wire<T>;

  // By source, so that a function which makes its codec afresh may be called twice.
  const source = `${String(given.encode)}\n${String(given.decode)}`;
  if (builtIn || (loaded.get(name)?.source ?? source) !== source) {
    throw new UsageError(`Another codec is already named '${name}': give each format its own name`);
  }
  const result = `What codec '${name}' encodes to`;
  const wire: Wire<T> = {
    name,
    fixedSize: 0,
    foreign: true,
    write: (value, out) => out.append(checkBytes(result, codec.encode(value))),
    read: (bytes, start, length) => codec.decode(copyOf(bytes, start, length)),
  };
  loaded.set(name, { wire, source });
  return wire;
}

/** @internal A shared object's codec. Only its name crosses threads. */
export class CodecRef<T> {
  readonly name: string;
  #wire: Wire<T> | undefined;

  private constructor(name: string, wire?: Wire<T>) {
    this.name = name;
    this.#wire = wire;
  }

  /** From a constructor's option, which is called `argument` in errors. */
  static of<T>(argument: string, codec: Codec<T> | undefined): CodecRef<T> {
    const wire = codec === undefined ? (structuredWire as Wire<T>) : load(argument, codec);
    return new CodecRef(wire.name, wire);
  }

  /** From a handle's parts. A handle may arrive before the module that defines its codec loads. */
  static named<T>(name: string): CodecRef<T> {
    return new CodecRef<T>(name);
  }

  /** Throws `UsageError` if this thread has not loaded the codec. */
  get wire(): Wire<T> {
    return (this.#wire ??= this.#resolve());
  }

  #resolve(): Wire<T> {
    const wire = builtInWire(this.name) ?? loaded.get(this.name)?.wire;
    if (wire) return wire as Wire<T>;
    throw new UsageError(
      `This thread has not loaded the codec '${this.name}': ` +
        'import the module that passes it to codecs.define()',
    );
  }
}
