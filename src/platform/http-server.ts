import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { builtin } from './runtime.js';

/** How often connections that have become idle are closed. Node has no event for that. */
const SWEEP_INTERVAL = 10;

/** Closes an HTTP server without cutting a response short or waiting for idle clients. */
export class ServerCloser {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #responses = new Set<ServerResponse>();
  #closed: Promise<unknown> | undefined;

  constructor(server: Server) {
    this.#server = server;
    server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket);
      socket.once('close', () => this.#sockets.delete(socket));
    });
    server.prependListener('request', (_, response: ServerResponse) => {
      this.#responses.add(response);
      response.once('close', () => this.#responses.delete(response));
      if (this.#closed) response.setHeader('Connection', 'close');
    });
  }

  /** Accepts no more connections, and asks the clients of requests under way not to send more. */
  stopListening(): void {
    for (const response of this.#responses) {
      if (!response.headersSent) response.setHeader('Connection', 'close');
    }
    this.#closed = new Promise((resolve) => {
      // An HTTP server's own `close` also closes the connections that it takes for idle.
      if (!this.#isSending()) this.#server.close(resolve);
      else builtin('node:net')?.Server.prototype.close.call(this.#server, resolve);
    });
  }

  /** Waits for the last connection to end. When `signal` aborts, they are all cut. */
  async drain(signal: AbortSignal): Promise<void> {
    const sweeper = setInterval(() => this.#closeIdle(), SWEEP_INTERVAL);
    signal.addEventListener('abort', () => {
      clearInterval(sweeper);
      this.#server.closeAllConnections();
      // Upgraded connections are no longer the HTTP server's.
      for (const socket of this.#sockets) socket.destroy();
    });
    await this.#closed;
    clearInterval(sweeper);
  }

  /** Node takes a connection for idle once its response has ended, even with data still unsent. */
  #isSending(): boolean {
    return [...this.#responses].some((sent) => sent.writableEnded && !sent.writableFinished);
  }

  #closeIdle(): void {
    if (!this.#isSending()) this.#server.closeIdleConnections();
    // And it takes one for busy that has never sent a byte, as a browser's spare connection is.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
  }
}
