/** A worker that plays the same thread of a scenario in run after run. */
import { isModuleNamespaceObject } from 'node:util/types';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Poll } from '../../core/wait-sync.js';
import { virtual } from '../../platform/virtual.js';
import { loadEntry, type Exports } from '../../thread/helpers/entry.js';
import type { Scenario } from '../scenario.js';
import type { Board } from './board.js';
import { unpack, type Packed } from './briefing.js';
import { trackPlainAccesses } from './builtins.js';
import { installClock } from './clock.js';
import type { Launch, Mailbox } from './mailbox.js';
import { ACCESSES, atomics, native, realExit } from './native.js';
import { watchOutside } from './outside.js';
import { Player, type Spawned } from './player.js';
import { bufferOf, findMemory, resetLibrary } from './state.js';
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
  process.exit = (code) => {
    player?.crash?.({ code: Number(code ?? 0) });
    return realExit(code);
  };
  trackClones();
  watchOutside(() => player);
  trackPlainAccesses(() => player?.views);
  // This also passes those on to modules that import Node's functions by name.
  installClock(() => player?.clock, board.parts.epoch);
}

/** A clone of a buffer is a new object, which must keep the number of the original. */
function trackClones(): void {
  const clone = structuredClone;
  globalThis.structuredClone = <T>(value: T, options?: StructuredSerializeOptions): T => {
    const originals: SharedArrayBuffer[] = [];
    findMemory(value, '', (_, of) => {
      const buffer = bufferOf(of);
      if (buffer instanceof SharedArrayBuffer) originals.push(buffer);
    });
    const [copy, copies] = clone([value, originals] as const, options);
    copies.forEach((buffer, i) => player?.tracker.buffers.alias(buffer, originals[i]));
    return copy;
  };
}

export async function playRuns(
  scenario: Scenario,
  thread: number,
  board: Board,
  port: MessagePort,
  mailbox: Mailbox,
): Promise<never> {
  const fail = (error: unknown) => player?.fail(error);
  process.on('uncaughtException', fail).on('unhandledRejection', fail);
  const listeners = process.listeners('uncaughtException');
  for (let turn: Turn | undefined; ;) {
    if (!turn?.abandoned) board.receive(thread);
    const packets = mailbox.take();
    const launch = packets.at(0)?.launch;
    const briefing = unpack(launch?.briefing ?? latest(port));
    const spawned = launch && { packets, load: await preload(launch, board, thread) };
    resetLibrary(thread + 1, board.parts.deaths);
    // Those of a shutdown that the last run never finished.
    for (const listener of process.listeners('uncaughtException')) {
      if (!listeners.includes(listener)) process.off('uncaughtException', listener);
    }
    turn = new Turn(thread, board, port, briefing);
    player = new Player(turn, briefing, mailbox, spawned);
    virtual.platform = player.threads;
    await player.play(scenario);
  }
}

const entries = new Map<string, Promise<Exports>>();

/** Loads an entry once, and before its thread begins: no step of a run may depend on the disk. */
async function preload(
  { url, isFromFactory }: Launch,
  board: Board,
  thread: number,
): Promise<Spawned['load']> {
  let entry = entries.get(url);
  if (!entry) {
    player = virtual.platform = undefined;
    board.announce(thread, 'loading');
    entries.set(url, (entry = loadEntry(url)));
  }
  const isModule = await entry.then(isModuleNamespaceObject, () => false);
  return isFromFactory && isModule ? undefined : () => entry;
}

/** Earlier briefings are those of runs that ended before this thread had started. */
function latest(port: MessagePort): Packed {
  let briefing: unknown;
  for (let next; (next = receiveMessageOnPort(port));) briefing = next.message;
  return briefing as Packed;
}
