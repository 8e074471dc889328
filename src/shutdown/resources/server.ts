import type { IncomingMessage, Server as HttpServer, ServerResponse } from 'node:http';
import type { Http2Session, Http2Stream } from 'node:http2';
import type { Server as NetServer, Socket } from 'node:net';
import { builtin } from '../../platform/runtime.js';
import type { Hooks, StepContext } from '../steps.js';
import { OpenConnections } from './connections.js';
import { Http2Sessions } from './http2-sessions.js';
import { hasMethods, keepWhileOpen, observe } from './inspect.js';

/** Each kind of server has some of these methods, and which ones depends on Node's version. */
export type Server = NetServer &
  Partial<Pick<HttpServer, 'closeIdleConnections' | 'closeAllConnections'>>;

export function isServer(value: unknown): value is Server {
  const isNet = hasMethods(value, 'listen', 'getConnections');
  return isNet || hasMethods(value, 'listen', 'closeIdleConnections');
}

/** Closes a TCP, TLS, HTTP or HTTP/2 server without cutting a response or waiting for idle clients. */
export class ServerCloser {
  readonly #server: Server;
  readonly #close: (done: () => void) => void;
  readonly #isHttp: boolean;
  readonly #isTls: boolean;
  /** The sockets that carry the server's protocol, and with TLS also the ones beneath those. */
  readonly #sockets = new Set<Socket>();
  readonly #encrypted = new Set<Socket>();
  readonly #responses = new Set<ServerResponse>();
  readonly #sessions = new Http2Sessions();
  readonly #others = new OpenConnections();
  #state: 'open' | 'closing' | 'closed' = 'open';

  constructor(server: Server) {
    this.#server = server;
    this.#close = server.close.bind(server);
    this.#isHttp = 'closeIdleConnections' in server || 'updateSettings' in server;
    this.#isTls = 'setSecureContext' in server;
    observe(server, (event, first, second) => this.#note(event, first, second));
  }

  #note(event: string | symbol, first: unknown, second: unknown): void {
    switch (event) {
      case 'connection':
      case 'secureConnection':
        if (this.#isTls && event === 'connection') keepWhileOpen(this.#encrypted, first as Socket);
        else this.#addSocket(first as Socket);
        break;
      case 'request':
      case 'checkContinue':
      case 'checkExpectation':
        if (isHttp1(first)) this.#addResponse(second as ServerResponse);
        break;
      case 'upgrade':
      case 'connect':
        if (isHttp1(first)) this.#others.add(second as Socket);
        break;
      case 'session':
        this.#sessions.add(first as Http2Session);
        break;
      case 'stream':
        this.#sessions.addStream(first as Http2Stream);
    }
  }

  #addSocket(socket: Socket): void {
    keepWhileOpen(this.#sockets, socket);
    if (!this.#isHttp) this.#others.add(socket);
  }

  #addResponse(response: ServerResponse): void {
    keepWhileOpen(this.#responses, response);
    if (this.#state !== 'open') response.setHeader('Connection', 'close');
  }

  /** Accepts no more connections, and asks the clients of requests under way not to send more. */
  stopListening(): void {
    this.#state = 'closing';
    for (const response of this.#responses) {
      if (!response.headersSent) response.setHeader('Connection', 'close');
    }
    this.#sessions.close();
    const done = () => (this.#state = 'closed');
    // An HTTP server's own `close` also closes the connections that it takes for idle.
    if (!this.#isSending()) this.#close(done);
    else builtin('node:net')?.Server.prototype.close.call(this.#server, done);
  }

  /** Waits for the last connection to end. When the time is up, they are all cut. */
  drain(context: StepContext): Promise<void> {
    context.signal.addEventListener('abort', () => {
      this.#sessions.cut();
      for (const socket of [...this.#sockets, ...this.#encrypted]) socket.destroy();
      this.#server.closeAllConnections?.();
    });
    let sweeps = 0;
    return this.#others.drain(context, () => {
      // Not at once, as a request may have arrived that Node has yet to read.
      if (sweeps++ > 0) this.#closeIdle();
      return this.#state === 'closed';
    });
  }

  /** Node takes a connection for idle once its response has ended, even with data still unsent. */
  #isSending(): boolean {
    return [...this.#responses].some((sent) => sent.writableEnded && !sent.writableFinished);
  }

  #closeIdle(): void {
    // With no socket above them, these are stuck in the TLS handshake.
    if (this.#sockets.size === 0) for (const socket of this.#encrypted) socket.destroy();
    if (!this.#isHttp) return;
    if (!this.#isSending()) this.#server.closeIdleConnections?.();
    // Node takes one for busy that has never sent a byte, as a browser's spare connection is.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
  }
}

function isHttp1(request: unknown): boolean {
  return (request as Partial<IncomingMessage> | undefined)?.httpVersionMajor === 1;
}

export function serverHooks(server: Server): Hooks {
  const closer = new ServerCloser(server);
  return { reject: () => closer.stopListening(), admitted: (context) => closer.drain(context) };
}
