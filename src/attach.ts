import * as container from './container/index.js';
import { attach as attachLoaded, type Shared } from './core/handles.js';
import * as hash from './hash/index.js';
import * as memory from './memory/index.js';
import * as pool from './pool/index.js';
import * as queue from './queue/index.js';
import * as scope from './scope/index.js';
import * as shutdown from './shutdown/index.js';
import * as stop from './stop/index.js';
import * as sync from './sync/index.js';
import * as thread from './thread/index.js';

const classes = new Set<object>();

/**
 * Turns what `share` made back into handles. A thread gets the same handle each time that one
 * object arrives. Anything else is passed through.
 */
export function attach<T>(shared: Shared<T>): T {
  // Any class may arrive, so a bundler must keep them all, even those that the program never names.
  if (classes.size === 0)
    classes.add([hash, scope, stop, sync, memory, queue, container, thread, pool, shutdown]);
  return attachLoaded(shared);
}
