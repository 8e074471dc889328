/**
 * The replay string: a version, then each switch as thread, point, kind of move and its target.
 * `v1:0.3r1,1.2k0` runs thread 1 at thread 0's third point, and kills thread 0 at thread 1's second.
 *
 * `v2` adds the points at plain accesses: `0.3+2r1` is before thread 0's second access since its
 * third point. `0.3+1p2` takes option 2 in its first pick since then, as among timers that are
 * due together. It is written only where `v1` would not do.
 */
import { describe, invalidType } from '../core/validate.js';
import { MAX_THREADS, kindOf, moveOf, threadOf } from './engine/moves.js';
import type { Switch } from './strategies/plan.js';

/** Run, timeout, abort, kill, pick. */
const KINDS = 'rtakp';

/** What has to be the same for a run to repeat. */
export interface Recipe {
  readonly switches: readonly Switch[];
  readonly plainAccess: boolean;
  readonly isV1: boolean;
}

export function formatSchedule({ switches, plainAccess, isV1 }: Recipe): string {
  const parts = switches.map(({ thread, at, offset, move }) => {
    const point = offset > 0 ? `${at}+${offset}` : at;
    return `${thread}.${point}${KINDS[kindOf(move)]}${threadOf(move)}`;
  });
  return `v${isV1 ? 1 : 2}${plainAccess ? '' : 'a'}:${parts.join(',')}`;
}

export function parseSchedule(schedule: unknown): Recipe {
  const expected = "the schedule string of a report's failure";
  if (typeof schedule !== 'string') throw invalidType('schedule', expected, schedule);
  const malformed = () => new RangeError(`schedule must be ${expected}; got ${describe(schedule)}`);
  const whole = /^v([12])(a?):(.*)$/.exec(schedule);
  if (!whole) throw malformed();
  const isV1 = whole[1] === '1';
  const switches = (whole[3] ? whole[3].split(',') : []).map((part) => {
    const match = /^(\d+)\.(\d{1,9})(\+\d{1,9}|)([rtakp])(\d+)$/.exec(part);
    if (!match) throw malformed();
    const [thread, at, offset, , target] = match.slice(1).map(Number);
    if (thread >= MAX_THREADS || target >= MAX_THREADS || (isV1 && offset > 0)) throw malformed();
    return { thread, at, offset, move: moveOf(KINDS.indexOf(match[4]), target) };
  });
  return { switches, plainAccess: whole[2] === '', isV1 };
}
