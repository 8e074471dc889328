/** The messages between the host and the threads. */
import type { Shared } from '../../core/handles.js';
import type { Plan } from '../strategies/plan.js';
import type { Range } from './access-log.js';
import type { Caveat } from './caveats.js';
import type { Rules } from './machine.js';
import type { Fault, Settings, Step, View } from './run.js';
import type { Memory } from './state.js';

/** What the host tells each thread before a run. */
export interface Briefing extends Memory {
  readonly state: Shared<unknown>;
  /** If not, the state is as `setup` returned it. */
  readonly hasHandles: boolean;
  readonly input: unknown;
  readonly rules: Rules;
  /** How many workers there are for threads. */
  readonly numSeats: number;
  readonly settings: Settings;
  readonly plan: Plan;
  /** Where the scenario allows races. */
  readonly allowed: readonly Range[];
  /** Only if the run is recorded. */
  readonly shadows: readonly SharedArrayBuffer[] | undefined;
}

/** An array, with its plain data as JSON, clones far faster than the objects would. */
export type Packed = [
  json: string,
  state: Briefing['state'],
  input: unknown,
  buffers: Briefing['buffers'],
  copies: Briefing['copies'] | undefined,
  shadows: Briefing['shadows'],
];

export function pack({ state, input, buffers, copies, shadows, ...rest }: Briefing): Packed {
  return [JSON.stringify(rest), state, input, buffers, copies.length ? copies : undefined, shadows];
}

export function unpack([json, state, input, buffers, copies = [], shadows]: Packed): Briefing {
  return Object.assign(JSON.parse(json) as Briefing, { state, input, buffers, copies, shadows });
}

/** A buffer that a thread has made, and sends to another for the first time. */
export interface SentMemory {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
  readonly views: readonly View[];
  /** Only if the run is recorded. */
  readonly initial: Uint8Array | undefined;
}

/** What a thread tells the host. `died` names the thread that did. */
export type Note =
  | ['step', Step]
  | ['mark', unknown]
  | ['result', unknown]
  | ['fault', Fault]
  | ['died', number]
  | ['caveat', Caveat]
  | ['plainSpin', undefined]
  | ['memory', SentMemory]
  | ['returned', undefined]
  | ['needsSeat', undefined]
  | ['misuse', string];

export type TimedNote = [time: number, thread: number, note: Note];
