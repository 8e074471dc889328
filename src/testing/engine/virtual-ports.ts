/** The ports of one thread in one run. Each message sent or read is a step. */
import { UsageError } from '../../core/errors.js';
import type { Port, PortListener } from '../../platform/port.js';
import type { Frame } from '../../transport/channel.js';
import { LOAD, MAIL, READ, STORE, WAKE_UPS, WRITE } from './access-log.js';
import type { Briefing } from './briefing.js';
import { POST } from './events.js';
import type { Launch, Mailbox, Packet, SentBuffer } from './mailbox.js';
import { captureStack, shadowOf } from './recorder.js';
import type { View } from './run.js';
import { bufferOf, findMemory, viewOf } from './state.js';
import type { Tracker } from './tracker.js';
import type { Turn } from './turn.js';

/** Above the bytes of `WAKE_UPS` that stand for waiters. */
const FIRST_PACKET_ID = 2 ** 28;

/** What the ports need of the thread that they are on. */
export interface Scheduled {
  readonly turn: Turn;
  readonly tracker: Tracker;
  readonly briefing: Briefing;
  /** A switch point. */
  pause(): void;
  /** Memory that was this thread's own is shared from now on. */
  onShared(): void;
}

interface Inbox {
  readonly packets: Packet[];
  listener?: PortListener;
}

export class VirtualPorts {
  readonly #thread: Scheduled;
  readonly #mailbox: Mailbox;
  /** By name, the ports that this thread has open. */
  readonly #inboxes = new Map<string, Inbox>();
  #unsorted: Packet[];
  #numSent = 0;

  /** @param early The packets that came with the thread's start. */
  constructor(thread: Scheduled, mailbox: Mailbox, early: Packet[]) {
    this.#thread = thread;
    this.#mailbox = mailbox;
    this.#unsorted = early;
  }

  /** @param keepsEarly Whether it gets what arrives before it listens, as no broadcast channel does. */
  open(name: string, other: number, keepsEarly: boolean): Port {
    const inbox: Inbox = { packets: [] };
    let isClosed = false;
    if (keepsEarly) this.#inboxes.set(name, inbox);
    return {
      canReceive: true,
      isConnected: true,
      post: (message, transfer) => {
        if (!isClosed) this.send(other, name, message, transfer);
      },
      listen: (listener) => {
        this.#sort();
        this.#inboxes.set(name, Object.assign(inbox, { listener }));
      },
      receive: () => {
        if (isClosed) return false;
        this.#thread.pause();
        this.#sort();
        return this.#deliver(inbox);
      },
      close: () => {
        isClosed = true;
        if (this.#inboxes.get(name) === inbox) this.#inboxes.delete(name);
      },
    };
  }

  /** For the event loop: a way to deliver the next message of each port that has one. */
  events(): (() => void)[] {
    this.#sort();
    const ready = [...this.#inboxes.values()].filter(
      ({ packets, listener }) => listener && packets.length > 0,
    );
    return ready.map((inbox) => () => void this.#deliver(inbox));
  }

  #sort(): void {
    const { tracker, turn } = this.#thread;
    tracker.use(READ, MAIL + turn.thread);
    for (const packet of [...this.#unsorted.splice(0), ...this.#mailbox.take()]) {
      tracker.use(READ, MAIL + turn.thread, packet.id);
      this.#inboxes.get(packet.port)?.packets.push(packet);
    }
  }

  /** With `launch`, it is the first message of a thread that is yet to be started. */
  send(
    to: number,
    port: string,
    given: unknown,
    transfer: readonly object[] = [],
    launch?: Launch,
  ): void {
    const { turn, tracker, briefing } = this.#thread;
    if (!launch) this.#thread.pause();
    if (!transfer.every((item) => item instanceof ArrayBuffer)) {
      turn.refuse(
        'A thread transfers a port or a stream, whose messages the scheduler would not control',
      );
    }
    // It throws as `postMessage` would, and runs the getters once.
    const message = structuredClone(given, { transfer: transfer as ArrayBuffer[] });
    const frame = message as Frame;
    const mayFail = !launch && frame.kind === 'value' && frame.value !== undefined;
    const isLost = mayFail && briefing.rules.deliveryErrors && turn.choose(2, 1) === 1;
    const id = FIRST_PACKET_ID + 32 * this.#numSent++ + turn.thread;
    const buffers = this.#share(message, launch && to);
    const packet = {
      run: turn.board.runNumber,
      sender: turn.thread,
      id,
      port,
      message,
      buffers,
      isLost,
    };
    this.#mailbox.send(to, launch ? { ...packet, launch } : packet);
    tracker.use(WRITE, MAIL + to);
    tracker.use(STORE, id, 0, WAKE_UPS);
    if (launch) return;
    turn.emit(POST, to);
    this.#record('send', to, packet);
  }

  /** Numbers the shared memory in `message`, and tells the host of what is shared for the first time. */
  #share(message: unknown, newThread: number | undefined): SentBuffer[] {
    const { turn, tracker } = this.#thread;
    const found = new Map<SharedArrayBuffer, View[]>();
    findMemory(message, '', (path, of, handle) => {
      const buffer = bufferOf(of);
      // Every thread has the death log already, and the scheduler keeps it.
      if (!(buffer instanceof SharedArrayBuffer) || path === '.deaths.buffer') return;
      const view = viewOf('', tracker.buffers.idOf(buffer), of, handle);
      found.set(buffer, [
        ...(found.get(buffer) ?? []),
        { ...view, ...nameOf(path, handle, newThread) },
      ]);
    });
    turn.recorder?.notePlainWrites(turn.thread);
    return [...found].map(([buffer, views]) => {
      const { buffer: id } = views[0];
      if (tracker.buffers.share(id, buffer)) {
        const shadow = turn.recorder && shadowOf(buffer);
        if (shadow) turn.recorder?.watch(id, buffer, shadow);
        turn.tell('memory', {
          id,
          buffer,
          views,
          initial: shadow && new Uint8Array(shadow).slice(),
        });
        this.#thread.onShared();
      }
      return { id, buffer, shadow: turn.recorder?.shadowOf(id) };
    });
  }

  /** The receiver comes after all that the sender did before, and shares the message's memory. */
  accept({ id, buffers }: Packet): void {
    const { turn, tracker } = this.#thread;
    tracker.use(LOAD, id, id, WAKE_UPS);
    for (const { id, buffer, shadow } of buffers) {
      if (tracker.buffers.share(id, buffer) && shadow) turn.recorder?.watch(id, buffer, shadow);
    }
  }

  #deliver({ packets, listener }: Inbox): boolean {
    const packet = packets.shift();
    if (!packet) return false;
    this.accept(packet);
    this.#record('receive', packet.sender, packet);
    if (packet.isLost)
      listener?.error?.(new UsageError('The scheduler has made it fail to arrive'));
    else listener?.message(packet.message);
    return true;
  }

  #record(kind: 'send' | 'receive', other: number, { message, isLost = false }: Packet): void {
    const { turn } = this.#thread;
    if (!turn.recorder) return;
    const { kind: frameKind, header } = message as Frame;
    turn.record({
      kind,
      other,
      stack: captureStack(),
      message: { kind: frameKind, header, isLost },
    });
  }
}

/** What a trace calls the memory at `path` in a message: by its last key, as the sender would. */
function nameOf(path: string, handle: View['handle'], newThread: number | undefined) {
  const keys = (handle?.path ?? path).split('.');
  let name = keys[keys.length - 1].replace(/^value(\[1])?/, 'input');
  if (handle?.type.endsWith('Pool') || handle?.type === 'PoolSubmitter') name = 'pool';
  if (newThread !== undefined && keys[1] !== 'input' && name !== 'heap') {
    name = `thread ${newThread}`;
    handle ??= { path, type: 'Thread' };
  }
  return { name, handle: handle && { ...handle, path: name } };
}
