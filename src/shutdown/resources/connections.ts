/** Connections that have no requests to wait for: WebSockets, and protocols that we do not know. */
import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { now } from '../../platform/timers.js';
import type { Hooks, StepContext } from '../steps.js';
import { hasMethods, observe, symbolProperty } from './inspect.js';
import { gracePeriod, poll } from './poll.js';

/** After this long without a byte either way, an exchange is taken to be over. */
export const QUIET_TIME = 1000;

const GOING_AWAY = 1001;

/** The parts of the `ws` package that are used here. */
interface WebSocket {
  readonly _socket?: Socket | null;
  close(code: number): void;
}

export interface WebSocketServer extends EventEmitter {
  readonly clients?: Set<WebSocket>;
  close(): void;
}

class Connection {
  readonly #socket: Socket;
  /** How much had been sent when the peer last spoke. */
  #sentBeforeInput = -1;
  #traffic = -1;
  #quietSince = 0;
  #isEnded = false;

  constructor(socket: Socket) {
    this.#socket = socket;
    observe(socket, (event) => {
      if (event === 'data') this.#sentBeforeInput = socket.bytesWritten;
    });
  }

  /** @param waited Milliseconds since the drain began. */
  endIfDue(waited: number, grace: number, onError: (error: unknown) => void): void {
    if (this.#isEnded) return;
    const socket = this.#socket;
    const traffic = socket.bytesRead + socket.bytesWritten;
    if (traffic !== this.#traffic) [this.#traffic, this.#quietSince] = [traffic, waited];
    const isAnswered = socket.bytesWritten !== this.#sentBeforeInput;
    const webSocket = symbolProperty(socket, 'websocket');
    const isWebSocket = hasMethods(webSocket, 'close', 'ping');
    // Many WebSocket messages, such as a pong, never get an answer.
    const isOver = isWebSocket
      ? isAnswered || waited >= QUIET_TIME
      : isAnswered && waited - this.#quietSince >= QUIET_TIME;
    if (!isOver && waited < grace) return;
    this.#isEnded = true;
    if (isWebSocket) {
      (webSocket as WebSocket).close(GOING_AWAY);
    } else {
      socket.on('error', onError);
      socket.end();
    }
  }
}

/** Ends each connection when it seems to have had its answer, and lets the peer close it. */
export class OpenConnections {
  readonly #open = new Map<Socket, Connection>();

  add(socket: Socket): void {
    if (socket.destroyed || this.#open.has(socket)) return;
    this.#open.set(socket, new Connection(socket));
    socket.once('close', () => this.#open.delete(socket));
  }

  /**
   * Waits until all have closed and `isDone` says so. If that fails or takes too long, they are cut.
   * Rejects if something was written to a connection after its end.
   */
  async drain(context: StepContext, isDone = () => true): Promise<void> {
    const [start, grace] = [now(), gracePeriod(context)];
    let lost: Error | undefined;
    const onError = (error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_STREAM_WRITE_AFTER_END') return;
      lost ??= new Error('An answer came after its connection had been ended', { cause: error });
    };
    const sweep = () => {
      const waited = now() - start;
      for (const connection of this.#open.values()) connection.endIfDue(waited, grace, onError);
      return isDone() && this.#open.size === 0;
    };
    const cut = () => {
      for (const socket of this.#open.keys()) socket.destroy();
    };
    context.signal.addEventListener('abort', cut);
    await poll(sweep, context.signal).finally(cut);
    if (lost) throw lost;
  }
}

export function webSocketServerHooks(server: WebSocketServer): Hooks {
  const connections = new OpenConnections();
  for (const { _socket } of server.clients ?? []) if (_socket) connections.add(_socket);
  // Unlike 'connection', this is also emitted for upgrades that the user passes in.
  server.on('headers', (_, { socket }: IncomingMessage) => connections.add(socket));
  return { reject: () => server.close(), admitted: (context) => connections.drain(context) };
}
