/** A worker that plays the same thread of a scenario in run after run. */
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Poll } from '../../core/wait-sync.js';
import type { Scenario } from '../scenario.js';
import type { Board } from './board.js';
import { unpack, type Briefing, type Packed } from './briefing.js';
import { trackPlainAccesses } from './builtins.js';
import { installClock } from './clock.js';
import { ACCESSES, atomics, native } from './native.js';
import { watchOutside } from './outside.js';
import { Player } from './player.js';
import { resetLibrary } from './state.js';
import { Turn } from './turn.js';

let player: Player | undefined;

/** Call it before the scenario loads, in case that keeps references to these functions. */
export function virtualise(board: Board): void {
  for (const op of ACCESSES) {
    atomics[op] = (view, index, a, b) =>
      player?.atomics?.access(op, view, index, a, b) ?? native[op](view, index, a, b);
  }
  atomics.notify = (view, index, count) => (player?.atomics ?? native).notify(view, index, count);
  atomics.wait = (view, index, expected, ms, poll) =>
    (player?.atomics ?? native).wait(view, index, expected, ms, poll as Poll | undefined);
  atomics.waitAsync = (view, index, expected, ms) =>
    (player?.atomics ?? native).waitAsync(view, index, expected, ms);
  watchOutside(() => player);
  trackPlainAccesses(() => player?.views);
  // This also passes those on to modules that import Node's functions by name.
  installClock(() => player?.clock, board.parts.epoch);
}

export async function playRuns(
  scenario: Scenario,
  thread: number,
  board: Board,
  port: MessagePort,
): Promise<never> {
  const fail = (error: unknown) => player?.fail(error);
  process.on('uncaughtException', fail).on('unhandledRejection', fail);
  for (let turn: Turn | undefined; ;) {
    if (!turn?.abandoned) board.receive(thread);
    const briefing = latest(port);
    resetLibrary(thread + 1, board.parts.deaths);
    turn = new Turn(thread, board, port, briefing);
    player = new Player(turn, briefing);
    await player.play(scenario, briefing);
  }
}

/** Earlier briefings are those of runs that ended before this thread had started. */
function latest(port: MessagePort): Briefing {
  let briefing: unknown;
  for (let next; (next = receiveMessageOnPort(port));) briefing = next.message;
  return unpack(briefing as Packed);
}
