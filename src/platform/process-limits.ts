/** How much of its address space a Linux process has left. Elsewhere, nothing is known. */
import { builtin } from './runtime.js';

export interface Allowance {
  readonly limit: number;
  readonly left: number;
}

function readProc(path: string): string | undefined {
  // Deno would ask its user for permission.
  if ('Deno' in globalThis) return undefined;
  try {
    return builtin('node:fs')?.readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return undefined;
  }
}

function numberIn(path: string, pattern: RegExp): number {
  return Number(pattern.exec(readProc(path) ?? '')?.[1]);
}

/** Memory mappings, of all threads. It takes up to some tens of milliseconds. */
export function mappings(): Allowance | undefined {
  const limit = numberIn('sys/vm/max_map_count', /(\d+)/);
  const list = limit > 0 ? readProc('self/maps') : undefined;
  if (list === undefined) return undefined;
  let left = limit;
  for (let at = 0; (at = list.indexOf('\n', at) + 1) > 0;) left--;
  return { limit, left };
}

let byteLimit: number | undefined;

/** Bytes of address space, if `ulimit -v` limits them. */
export function addressSpace(): Allowance | undefined {
  const limit = (byteLimit ??= numberIn('self/limits', /^Max address space +(\d+)/m));
  const used = limit > 0 ? numberIn('self/status', /^VmSize:\s+(\d+) kB/m) * 1024 : NaN;
  return used > 0 ? { limit, left: limit - used } : undefined;
}
