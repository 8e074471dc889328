/** The threads that one explored thread starts: their starts, terminations and exits are steps. */
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../transport/errors.js';
import type { Port } from '../../platform/port.js';
import type { VirtualPlatform } from '../../platform/virtual.js';
import type { Exit, NativeChild, WorkerSource } from '../../platform/worker-types.js';
import { EXITS, LOAD, READ, SPAWNS, TERMINATIONS, WRITE } from './access-log.js';
import { pack } from './briefing.js';
import { ENDED, KILLED, SPAWN, TERMINATE } from './events.js';
import { MAX_THREADS } from './moves.js';
import { interceptWorker } from './outside.js';
import { captureStack } from './recorder.js';
import type { Scheduled, VirtualPorts } from './virtual-ports.js';

/** After this many turns in a row, the next one waits as a timer does, so that time can pass. */
const MAX_TURNS_IN_A_ROW = 16;

/** What the scheduler's kill looks like to a parent: like the one death that Node itself causes. */
const killed = () =>
  Object.assign(new Error('The scheduler killed it'), { code: 'ERR_WORKER_OUT_OF_MEMORY' });

export const portNameOf = (thread: number): string => `thread ${thread}`;

/** What this needs of the thread that it is on, besides a way to be scheduled. */
export interface Parent extends Scheduled {
  /** Ends the run so that the session can start another worker, and repeat it. */
  askForSeat(): never;
  failRun(error: unknown): void;
}

interface ChildRecord {
  readonly thread: number;
  keepsAlive: boolean;
  onExit?: (exit: Exit) => void;
}

export class VirtualThreads implements VirtualPlatform {
  /** Whether this thread has to do with others by more than memory. One that has not ends as it returns. */
  isInUse = false;
  readonly #parent: Parent;
  readonly #ports: VirtualPorts;
  /** Those whose exit has not been seen. */
  readonly #children = new Set<ChildRecord>();
  readonly #turns: (() => void)[] = [];
  #turnsInARow = 0;

  constructor(parent: Parent, ports: VirtualPorts) {
    this.#parent = parent;
    this.#ports = ports;
  }

  get keepsAlive(): boolean {
    return this.#turns.length > 0 || [...this.#children].some((child) => child.keepsAlive);
  }

  startWorker(source: WorkerSource, start: unknown, transfer: readonly object[]): NativeChild {
    const { turn, tracker, briefing } = this.#parent;
    const url = source instanceof URL ? source.href : this.#urlFrom(source);
    this.#parent.pause();
    const thread = turn.machine.threads.length;
    if (thread === MAX_THREADS)
      turn.refuse(`A run may have ${MAX_THREADS} threads, those that have ended included`);
    if (thread === briefing.numSeats) this.#parent.askForSeat();
    const launch = { briefing: pack(briefing), url, isFromFactory: !(source instanceof URL) };
    this.#ports.send(thread, portNameOf(thread), start, transfer, launch);
    this.isInUse = true;
    tracker.use(WRITE, SPAWNS, thread);
    turn.emit(SPAWN);
    this.#record('spawn', thread);
    const child: ChildRecord = { thread, keepsAlive: true };
    this.#children.add(child);
    const port = this.#ports.open(portNameOf(thread), thread, true);
    return {
      id: thread + 1,
      port,
      startsAlone: true,
      onExit: (listener) => (child.onExit = listener),
      pollExit: () => (
        this.#parent.pause(),
        this.#hasEnded(child) ? this.#takeExit(child) : undefined
      ),
      terminate: () => {
        this.#parent.pause();
        this.#noteTermination(thread);
        turn.emit(TERMINATE, thread);
        this.#record('terminate', thread);
      },
      keepAlive: (keep) => (child.keepsAlive = keep),
      close: () => port.close(),
    };
  }

  /** Calls a factory, but only to learn which module it would run. */
  #urlFrom(factory: () => unknown): string {
    const [module, options] = interceptWorker(factory) ?? [];
    const { workerData, eval: isText } = Object(options) as Record<string, unknown>;
    if (module === undefined || workerData !== undefined || isText) {
      this.#parent.turn.refuse(
        "A factory can be explored only if it makes a Worker of a module's file, with no workerData",
      );
    }
    return (module instanceof URL ? module : pathToFileURL(module as string)).href;
  }

  /** Every step of a thread reads this, as the termination could have come before that step. */
  #noteTermination(thread: number): void {
    this.#parent.tracker.use(WRITE, TERMINATIONS + thread);
    for (const other of this.#childrenOf(thread)) this.#noteTermination(other);
  }

  /** Call it before this thread ends, which ends its children too. */
  noteEnd(): void {
    for (const child of this.#childrenOf(this.#parent.turn.thread)) this.#noteTermination(child);
  }

  #childrenOf(thread: number): number[] {
    return this.#parent.turn.machine.threads.flatMap(({ parent }, i) =>
      parent === thread ? [i] : [],
    );
  }

  #hasEnded({ thread }: ChildRecord): boolean {
    const { turn, tracker } = this.#parent;
    const hasEnded = turn.machine.threads[thread].status >= ENDED;
    // Not yet a load, which would order this thread after the child before it has acted on the exit.
    tracker.use(READ, EXITS + thread, +hasEnded);
    return hasEnded;
  }

  #takeExit(child: ChildRecord): Exit {
    const { turn, tracker } = this.#parent;
    const load = (thread: number) => {
      tracker.use(LOAD, EXITS + thread, turn.machine.threads[thread].status);
      this.#childrenOf(thread).forEach(load);
    };
    load(child.thread);
    this.#children.delete(child);
    this.#record('exit', child.thread);
    return turn.machine.threads[child.thread].status === KILLED
      ? { error: killed(), code: 1 }
      : { code: 0 };
  }

  /** What the event loop could do next: take a turn, deliver a message, or report an exit. */
  events(): (() => void)[] {
    if (!this.isInUse) return [];
    const exits = [...this.#children]
      .filter((child) => this.#hasEnded(child))
      .map((child) => () => child.onExit?.(this.#takeExit(child)));
    const others = [...this.#ports.events(), ...exits].map((event) => () => {
      this.#turnsInARow = 0;
      event();
    });
    return this.#turns.length > 0 ? [...others, () => this.#turns.shift()?.()] : others;
  }

  nextTurn(callback: () => void): boolean {
    if (!this.isInUse || ++this.#turnsInARow % MAX_TURNS_IN_A_ROW === 0) return false;
    this.#turns.push(callback);
    return true;
  }

  openBroadcast(name: string, thread: number): Port {
    this.isInUse = true;
    return this.#ports.open(name, thread - 1, false);
  }

  fail(error: unknown): void {
    this.#parent.failRun(
      new Error(`A thread has failed, and was never joined: ${messageOf(error)}`),
    );
  }

  #record(kind: 'spawn' | 'terminate' | 'exit', other: number): void {
    const { turn } = this.#parent;
    if (turn.recorder) turn.record({ kind, other, stack: captureStack() });
  }
}
