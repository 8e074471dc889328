/** The messages between the host and the threads. They are arrays, which clone far faster. */
import type { Shared } from '../../core/handles.js';
import type { Plan } from '../strategies/plan.js';
import type { Rules } from './machine.js';
import type { Fault, Step } from './run.js';
import type { Memory } from './state.js';

/** What the host tells each thread before a run. */
export interface Briefing extends Memory {
  readonly state: Shared<unknown>;
  readonly input: unknown;
  readonly rules: Rules;
  readonly plan: Plan;
  readonly plainAccess: boolean;
  /** Only if the run is recorded. */
  readonly shadows: readonly SharedArrayBuffer[] | undefined;
}

type Settings = [Rules, Plan, boolean];
export type Packed = [
  settings: string,
  state: Briefing['state'],
  input: unknown,
  buffers: Briefing['buffers'],
  copies: Briefing['copies'],
  shadows: Briefing['shadows'],
];

export function pack(briefing: Briefing): Packed {
  const { rules, plan, plainAccess, state, input, buffers, copies, shadows } = briefing;
  const settings: Settings = [rules, plan, plainAccess];
  return [JSON.stringify(settings), state, input, buffers, copies, shadows];
}

export function unpack([settings, state, input, buffers, copies, shadows]: Packed): Briefing {
  const [rules, plan, plainAccess] = JSON.parse(settings) as Settings;
  return { rules, plan, plainAccess, state, input, buffers, copies, shadows };
}

/** What a thread tells the host. `died` names the thread that did. */
export type Note =
  | ['step', Step]
  | ['mark', unknown]
  | ['result', unknown]
  | ['fault', Fault]
  | ['died', number]
  | ['misuse', string];

export type TimedNote = [time: number, thread: number, note: Note];
