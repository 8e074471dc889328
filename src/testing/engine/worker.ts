/** The entry of a session's workers. */
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { self } from '../../core/self.js';
import { scenarioOf } from '../scenario.js';
import { scenarioOfStructure } from '../structure.js';
import { Board, HOST, type BoardParts } from './board.js';
import { HOST_ID, serve } from './host.js';
import { Mailbox } from './mailbox.js';
import { messageOf } from './messages.js';
import type { Batch, Request } from './run.js';
import { forbidEndlessSleeps } from './solo.js';
import { installSeededCrypto } from './state.js';
import { playRuns, virtualise } from './thread-worker.js';

export interface Seat {
  readonly url: string;
  readonly structure: boolean;
  readonly seat: number;
  readonly board: BoardParts;
  /** A thread's line to the host. */
  readonly port?: MessagePort;
}

/** A worker sends `loaded` once. After that only the host speaks, once for each request. */
export type Reply = 'loaded' | Batch | number | { error: string; cause?: Error };

const { url, structure, seat, board: parts, port } = workerData as Seat;
const board = new Board(parts);
const reply = (message: Reply) => parentPort?.postMessage(message);

function refuse(error: unknown): void {
  const message = error instanceof UsageError ? error.message : messageOf(error);
  const cause = error instanceof UsageError ? error.cause : error;
  const stack = cause instanceof Error ? cause.stack : undefined;
  // A copy, as the cause may hold what cannot be cloned.
  if (stack) reply({ error: message, cause: Object.assign(new Error(message), { stack }) });
  else reply({ error: message });
}

async function main(): Promise<void> {
  // Before the scenario loads, or the ids of the handles that it makes then could collide.
  self.id = seat === HOST ? HOST_ID : seat + 1;
  installSeededCrypto();
  if (seat === HOST) forbidEndlessSleeps(board);
  else virtualise(board);
  const module = (await import(url).catch((cause: unknown) => {
    throw new UsageError(`It cannot be loaded: ${messageOf(cause)}`, { cause });
  })) as Record<string, unknown>;
  const scenario = structure ? scenarioOfStructure(module) : scenarioOf(module);
  // Before any thread can send to it.
  const mailbox = port && new Mailbox(board, seat);
  board.announce(seat, 'loading');
  reply('loaded');
  if (mailbox) return playRuns(scenario, seat, board, port, mailbox);

  const ports: MessagePort[] = [];
  parentPort?.on('message', (message: Request | { port: MessagePort }) => {
    if ('port' in message) ports.push(message.port);
    else serve(scenario, board, ports, message).then(reply).catch(refuse);
  });
}

main().catch(refuse);
