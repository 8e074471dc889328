import type { Http2Session, Http2Stream } from 'node:http2';
import { now } from '../../platform/timers.js';
import { QUIET_TIME } from './connections.js';

interface Activity {
  numStreams: number;
  lastEnd: number;
}

/** The sessions of an HTTP/2 server, which its own `close` leaves open on Node 20. */
export class Http2Sessions {
  readonly #open = new Map<Http2Session, Activity>();
  #isClosing = false;

  add(session: Http2Session): Activity {
    const known = this.#open.get(session);
    if (known) return known;
    const activity = { numStreams: 0, lastEnd: -Infinity };
    this.#open.set(session, activity);
    session.once('close', () => this.#open.delete(session));
    if (this.#isClosing) session.close();
    return activity;
  }

  addStream(stream: Http2Stream): void {
    if (!stream.session) return;
    const activity = this.add(stream.session);
    activity.numStreams++;
    stream.once('close', () => {
      activity.numStreams--;
      activity.lastEnd = now();
    });
  }

  /** Tells each client to open no more streams. Those that are open run to their end. */
  close(): void {
    this.#isClosing = true;
    for (const [session, { numStreams, lastEnd }] of this.#open) {
      // `close` waits for the client to hang up, and one that has long been idle may be gone.
      if (numStreams === 0 && now() - lastEnd >= QUIET_TIME) session.destroy();
      else session.close();
    }
  }

  cut(): void {
    for (const session of this.#open.keys()) session.destroy();
  }
}
