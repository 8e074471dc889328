/** The messages between the host and the threads. They are arrays, which clone far faster. */
import type { Shared } from '../../core/handles.js';
import type { Plan } from '../strategies/plan.js';
import type { Rules } from './machine.js';
import type { Fault, Step } from './run.js';
import type { Memory } from './state.js';

/** What the host tells each thread before a run. */
export interface Briefing extends Memory {
  readonly state: Shared<unknown>;
  /** If not, the state is as `setup` returned it. */
  readonly hasHandles: boolean;
  readonly input: unknown;
  readonly rules: Rules;
  readonly plan: Plan;
  readonly plainAccess: boolean;
  /** Only if the run is recorded. */
  readonly shadows: readonly SharedArrayBuffer[] | undefined;
}

/** What seldom changes from one run to the next. A plan's seed does, and travels apart. */
type Settings = readonly [rules: Rules, plan: Plan, plainAccess: boolean];

export type Packed = [
  settings: string,
  seed: number,
  state: Briefing['state'],
  hasHandles: boolean,
  input: unknown,
  buffers: Briefing['buffers'],
  copies: Briefing['copies'] | undefined,
  shadows: Briefing['shadows'],
];

/** The latest settings that this worker has sent or received, and their JSON. */
let latest: { readonly settings: Settings; readonly text: string } | undefined;

function differOnlyInSeed(a: Plan, b: Plan): boolean {
  if (a.kind === 'random') return b.kind === a.kind && b.length === a.length;
  return a.kind === 'pct' && b.kind === a.kind && b.length === a.length && b.depth === a.depth;
}

export function pack(briefing: Briefing): Packed {
  const { rules, plan, plainAccess, state, hasHandles, input, buffers, copies, shadows } = briefing;
  const was = latest?.settings;
  if (!latest || was?.[0] !== rules || was[2] !== plainAccess || !differOnlyInSeed(was[1], plan)) {
    const settings = [rules, plan, plainAccess] as const;
    latest = { settings, text: JSON.stringify(settings) };
  }
  const seed = 'seed' in plan ? plan.seed : 0;
  const anyCopies = copies.length > 0 ? copies : undefined;
  return [latest.text, seed, state, hasHandles, input, buffers, anyCopies, shadows];
}

export function unpack(packed: Packed): Briefing {
  const [text, seed, state, hasHandles, input, buffers, copies = [], shadows] = packed;
  if (latest?.text !== text) latest = { settings: JSON.parse(text) as Settings, text };
  const [rules, given, plainAccess] = latest.settings;
  const plan = 'seed' in given ? { ...given, seed } : given;
  return { rules, plan, plainAccess, state, hasHandles, input, buffers, copies, shadows };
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
