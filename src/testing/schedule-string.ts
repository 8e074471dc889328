/**
 * The replay string: a version, then each switch as thread, point, kind of move and its target.
 * `v1:0.3r1,1.2k0` runs thread 1 at thread 0's third point, and kills thread 0 at thread 1's second.
 */
import { describe, invalidType } from '../core/validate.js';
import { MAX_THREADS, kindOf, moveOf, threadOf } from './engine/moves.js';
import type { Switch } from './strategies/plan.js';

/** Run, timeout, abort, kill. */
const KINDS = 'rtak';

/** What has to be the same for a run to repeat. */
export interface Recipe {
  readonly switches: readonly Switch[];
  readonly plainAccess: boolean;
}

export function formatSchedule({ switches, plainAccess }: Recipe): string {
  const parts = switches.map(
    ({ thread, at, move }) => `${thread}.${at}${KINDS[kindOf(move)]}${threadOf(move)}`,
  );
  return `v1${plainAccess ? '' : 'a'}:${parts.join(',')}`;
}

export function parseSchedule(schedule: unknown): Recipe {
  const expected = "the schedule string of a report's failure";
  if (typeof schedule !== 'string') throw invalidType('schedule', expected, schedule);
  const malformed = () => new RangeError(`schedule must be ${expected}; got ${describe(schedule)}`);
  const whole = /^v1(a?):(.*)$/.exec(schedule);
  if (!whole) throw malformed();
  const switches = (whole[2] ? whole[2].split(',') : []).map((part) => {
    const match = /^(\d+)\.(\d{1,9})([rtak])(\d+)$/.exec(part);
    if (!match || +match[1] >= MAX_THREADS || +match[4] >= MAX_THREADS) throw malformed();
    return { thread: +match[1], at: +match[2], move: moveOf(KINDS.indexOf(match[3]), +match[4]) };
  });
  return { switches, plainAccess: whole[1] === '' };
}
