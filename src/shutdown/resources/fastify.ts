import type { Hooks } from '../steps.js';
import { hasMethods, symbolProperty } from './inspect.js';
import { isServer, ServerCloser, type Server } from './server.js';

interface FastifyApp {
  readonly server: Server;
  readonly initialConfig?: { readonly forceCloseConnections?: unknown };
  close(): Promise<unknown>;
}

export function isFastifyApp(value: object): value is FastifyApp {
  return hasMethods(value, 'addHook', 'close') && isServer(Reflect.get(value, 'server'));
}

/** On `localhost`, Fastify makes a further server for each address, and never waits for those. */
function forEachServer(app: FastifyApp, use: (server: Server) => void): void {
  use(app.server);
  const others = symbolProperty(app, 'fastify.serverBindings') as Server[] | undefined;
  if (!Array.isArray(others)) return;
  others.forEach(use);
  others.push = (...added) => {
    added.forEach(use);
    return Array.prototype.push.apply(others, added);
  };
}

/**
 * `app.close()` runs the app's `preClose` hooks, closes its server, and runs its `onClose` hooks. The
 * first may be what ends a request, and the last may close what the flush needs. So it is called in
 * the drain phase, and the server's `close` does not call back until the close phase.
 */
export function fastifyHooks(app: FastifyApp): Hooks {
  const closers = new Map<Server, ServerCloser>();
  forEachServer(app, (server) => closers.set(server, new ServerCloser(server)));
  let release: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  let closed: Promise<unknown> | undefined;
  return {
    reject() {
      for (const [server, closer] of closers) {
        closer.stopListening();
        server.close = (done) => {
          void released.then(() => done?.());
          return server;
        };
      }
    },
    admitted(context) {
      // With this option, `close` would cut the requests under way.
      if (app.initialConfig?.forceCloseConnections !== true) closed = app.close();
      // The close phase reports it.
      closed?.catch(() => undefined);
      return Promise.all([...closers.values()].map((closer) => closer.drain(context)));
    },
    close() {
      release();
      return closed ?? app.close();
    },
  };
}
