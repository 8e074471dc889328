/** How objects cross threads: `share` puts each handle in an envelope, and `attach` opens those. */
import { trimmedBuffer } from '../platform/node-buffer.js';
import { MAX_THREAD_ID } from '../platform/runtime.js';
import { adoptDeathLog, deathLog, type DeathLog } from './deaths.js';
import { OutOfMemoryError, UsageError } from './errors.js';
import {
  classNamed,
  classOf,
  knownHandle,
  LAYOUT,
  remember,
  thisCopy,
  type Copy,
} from './handle-classes.js';
import { newOwnError, OWN_ERRORS, ownErrorName, type OwnErrorName } from './own-errors.js';
import { rewrite } from './rewrite.js';
import { self } from './self.js';

export {
  Attached,
  defineHandle,
  defineLocal,
  defineValue,
  forgetHandles,
} from './handle-classes.js';

declare const original: unique symbol;

/** What `share` makes of a `T`: fit for `postMessage`, and for `attach` at the other end. */
export interface Shared<T> {
  /** Carries the type only. */
  readonly [original]: T;
}

interface Envelope {
  readonly $latchwork: string;
  readonly layout: number;
  /** Empty for a value, which has no identity. */
  readonly id: string;
  readonly parts: unknown;
  readonly deaths: DeathLog;
}

interface ErrorParts extends ErrorOptions {
  readonly message: string;
  readonly stack: string | undefined;
}

function checkLayout(name: string, layout: number | undefined): void {
  if (layout === LAYOUT) return;
  throw new UsageError(
    `This ${name} was made by another copy of latchwork, which lays out shared memory ` +
      `differently (layout ${layout ?? 0}, not ${LAYOUT}). Install one version: see npm ls latchwork`,
  );
}

/** A higher id would not fit in a lock's word, where it would pass for another thread's. */
function checkThreadId(): void {
  if (self.id < MAX_THREAD_ID) return;
  throw new OutOfMemoryError(
    `This thread cannot share objects: the process has used up its ${MAX_THREAD_ID - 1} thread ids`,
  );
}

const met = new WeakSet<Copy>();

/** From now on, each of the two copies on this thread learns of the deaths that the other does. */
function meet(other: Copy): void {
  met.add(other);
  let isProbing = false;
  for (const [one, two] of [
    [thisCopy, other],
    [other, thisCopy],
  ]) {
    one.self.hasOtherCopy = true;
    one.adoptDeathLog(two.deathLog());
    one.addDeathProbe(() => {
      // The other copy's probes lead back here.
      if (isProbing) return;
      isProbing = true;
      try {
        two.pollDeaths();
      } finally {
        isProbing = false;
      }
    });
  }
}

function envelope(name: string, id: string, parts: unknown): Envelope {
  checkThreadId();
  return { $latchwork: name, layout: LAYOUT, id, parts: share(parts), deaths: deathLog() };
}

function wrap(value: object): Envelope | undefined {
  const type = classOf(value);
  if (!type) return wrapError(value);
  const { name, copy } = type;
  if (copy !== thisCopy) {
    checkLayout(name, copy.layout);
    if (!met.has(copy)) meet(copy);
  }
  const parts = type.partsOf(value);
  return envelope(name, type.kind === 'shared' ? copy.idOf(value) : '', parts);
}

function wrapError(error: Partial<Error>): Envelope | undefined {
  const name = ownErrorName(error);
  if (!name) return undefined;
  const { message, stack, cause } = error;
  return envelope(name, '', { message, stack, ...('cause' in error && { cause }) });
}

/**
 * Prepares a value for `postMessage` or `workerData`. Handles are found wherever `structuredClone`
 * would reach them. `Thread` and the pools do this by themselves.
 */
export function share<T>(value: T): Shared<T> {
  return rewrite(value, (item) => trimmedBuffer(item) ?? wrap(item)) as Shared<T>;
}

function isEnvelope(value: object): value is Envelope {
  const { $latchwork, id } = value as Partial<Envelope>;
  return typeof $latchwork === 'string' && typeof id === 'string' && 'deaths' in value;
}

function unwrap(value: object): object | undefined {
  if (!isEnvelope(value)) return undefined;
  const { $latchwork: name, id } = value;
  checkLayout(name, value.layout);
  checkThreadId();
  adoptDeathLog(value.deaths);
  const known = knownHandle(id);
  if (known) return known;
  if ((OWN_ERRORS as readonly string[]).includes(name)) {
    const parts = attach(value.parts as Shared<ErrorParts>);
    const error = newOwnError(name as OwnErrorName, parts.message, parts);
    return Object.assign(error, { stack: parts.stack });
  }
  const handle = classNamed(name).attach(attach(value.parts as Shared<unknown>));
  if (id !== '') remember(handle, id);
  return handle;
}

/** The inverse of {@link share}, for the classes that this thread has loaded. */
export function attach<T>(shared: Shared<T>): T {
  return rewrite(shared, unwrap) as T;
}
