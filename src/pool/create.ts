/** From a constructor's arguments to a pool's shared state and its supervisor. */
import { checkOptions, type OptionNames } from '../core/known-options.js';
import { self } from '../core/self.js';
import { checkDuration, checkFunction, checkInteger } from '../core/validate.js';
import { hardwareConcurrency } from '../platform/system-thread.js';
import { ATTRIBUTE_NAMES, checkAttributes, checkName } from '../thread/helpers/attributes.js';
import { checkEntry, type Entry } from '../thread/helpers/entry.js';
import { PoolState } from './state/pool-state.js';
import { Submitter } from './submitter/submitter.js';
import type { Scaling } from './supervisor/autoscaler.js';
import { Supervisor } from './supervisor/supervisor.js';
import type { DynamicOptions, FixedPoolOptions } from './types.js';

const MAX_THREADS = 1024;
const MAX_JOBS_PER_WORKER = 65_536;
const MAX_PENDING_JOBS = 2 ** 22;
const START_TIMEOUT = 30_000;
const IDLE_TIMEOUT = 10_000;

type AllOptions<Jobs> = FixedPoolOptions<Jobs> & DynamicOptions;
/** Those that only some classes take. */
type SizeOptions = Pick<AllOptions<never>, keyof DynamicOptions | 'numThreads' | 'jobsPerWorker'>;

export const DYNAMIC_OPTIONS = { minThreads: 1, maxThreads: 1, idleTimeout: 1 } as const;

/** How the classes of pools differ. */
interface PoolKind {
  readonly className: string;
  readonly options: Partial<OptionNames<SizeOptions>>;
  readonly defaultCapacity?: number;
}

export const supervisors = /* @__PURE__ */ new WeakMap<Submitter, Supervisor>();

export const checkCapacity = (value: unknown): number =>
  checkInteger('maxNumPendingJobs', value, 1, MAX_PENDING_JOBS);

/** In a pool's id, which `crypto` would make at the cost of several milliseconds to load. */
let numPools = 0;

const numCores = () => Math.min(hardwareConcurrency(), MAX_THREADS);

/** Nothing, for a pool of a fixed size. */
function scalingOf(kind: PoolKind, size: SizeOptions): Scaling | undefined {
  const isAskedFor = [size.minThreads, size.maxThreads, size.idleTimeout].some(
    (value) => value !== undefined,
  );
  if (kind.options.numThreads && !isAskedFor) return undefined;
  if (size.numThreads !== undefined) {
    throw new TypeError(
      'numThreads fixes the size: give it, or minThreads, maxThreads and idleTimeout',
    );
  }
  const { minThreads = 0, idleTimeout = IDLE_TIMEOUT } = size;
  checkInteger('minThreads', minThreads, 0, MAX_THREADS);
  const { maxThreads = Math.max(numCores(), minThreads) } = size;
  checkInteger('maxThreads', maxThreads, Math.max(minThreads, 1), MAX_THREADS);
  return { minThreads, maxThreads, idleTimeout: checkDuration('idleTimeout', idleTimeout) };
}

/** Checks a pool's arguments, and makes its shared state. It starts no thread. */
export function createSubmitter<Jobs>(
  kind: PoolKind,
  entry: Entry,
  options: AllOptions<Jobs>,
): Submitter {
  const source = checkEntry(entry);
  checkOptions<object>(kind.className, options, {
    ...ATTRIBUTE_NAMES,
    ...kind.options,
    maxNumPendingJobs: 1,
    maxRunTime: 1,
    setup: 1,
    setupInput: 1,
    teardown: 1,
    startTimeout: 1,
    onWorkerError: 1,
  });
  checkAttributes(options);
  const { name = kind.className, resourceLimits, priority, setup, setupInput, teardown } = options;
  // An option of another class has had its warning, and is ignored.
  const sizeNames = Object.keys(kind.options) as (keyof SizeOptions)[];
  const size: SizeOptions = Object.fromEntries(sizeNames.map((key) => [key, options[key]]));
  const { numThreads = numCores(), jobsPerWorker = 1 } = size;
  const scaling = scalingOf(kind, size);
  const maxThreads = scaling?.maxThreads ?? checkInteger('numThreads', numThreads, 1, MAX_THREADS);
  const { maxNumPendingJobs = kind.defaultCapacity ?? Math.max(1024, 64 * maxThreads) } = options;
  const { maxRunTime = Infinity, startTimeout = START_TIMEOUT, onWorkerError } = options;
  if (onWorkerError !== undefined) checkFunction('onWorkerError', onWorkerError);
  if (setup !== undefined) checkName('setup', setup);
  if (teardown !== undefined) checkName('teardown', teardown);
  const info = {
    id: [self.id, ++numPools, Math.random()].join(' '),
    name,
    owner: self.id,
    maxThreads,
    isDynamic: scaling !== undefined,
    jobsPerWorker: checkInteger('jobsPerWorker', jobsPerWorker, 1, MAX_JOBS_PER_WORKER),
    capacity: checkCapacity(maxNumPendingJobs),
    maxRunTime: checkDuration('maxRunTime', maxRunTime),
  };
  const spec = {
    entry: source,
    attributes: { resourceLimits, priority },
    hooks: { setup, setupInput, teardown },
    startTimeout: checkDuration('startTimeout', startTimeout),
  };
  const submitter = new Submitter(new PoolState(), info);
  supervisors.set(submitter, new Supervisor(submitter, spec, scaling, onWorkerError));
  return submitter;
}
