/** Carries the messages of explored threads between the workers that run them. */
import { BroadcastChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Board } from './board.js';
import type { Packed } from './briefing.js';

/** A buffer in a message, with the number that every thread knows it by. */
export interface SentBuffer {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
  readonly shadow: SharedArrayBuffer | undefined;
}

/** What a worker needs to run a thread that another has started. */
export interface Launch {
  readonly briefing: Packed;
  readonly url: string;
  readonly isFromFactory: boolean;
}

export interface Packet {
  readonly run: number;
  readonly sender: number;
  /** Unique in its run. */
  readonly id: number;
  /** The name of the port that it is for. */
  readonly port: string;
  readonly message: unknown;
  /** In the same clone as the message, so that they are the very objects that are in it. */
  readonly buffers: readonly SentBuffer[];
  readonly isLost?: boolean;
  /** Only in a new thread's first packet. */
  readonly launch?: Launch;
}

export class Mailbox {
  readonly #board: Board;
  readonly #own: BroadcastChannel;
  #arrived: Packet[] = [];

  constructor(board: Board, seat: number) {
    this.#board = board;
    this.#own = this.#open(seat);
    this.#own.onmessage = (event) =>
      this.#arrived.push((event as unknown as { data: Packet }).data);
    this.#own.unref();
  }

  #open(seat: number): BroadcastChannel {
    return new BroadcastChannel(`latchwork:explorer:${this.#board.parts.id}:${seat}`);
  }

  /** A channel that stayed open would get all that others send to that seat. */
  send(seat: number, packet: Packet): void {
    const channel = this.#open(seat);
    try {
      channel.postMessage(packet);
    } finally {
      channel.close();
    }
  }

  /** Removes the packets that have arrived. Those of earlier runs are dropped. */
  take(): Packet[] {
    const packets = this.#arrived;
    this.#arrived = [];
    for (let next; (next = receiveMessageOnPort(this.#own as unknown as MessagePort));) {
      packets.push(next.message as Packet);
    }
    return packets.filter(({ run }) => run === this.#board.runNumber);
  }
}
