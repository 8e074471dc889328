/** Words for what went wrong. */
import { inspect } from 'node:util';
import type { Cell, Fault, View } from './run.js';

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return inspect(error);
  return `${error.name}: ${error.message}`.trimEnd();
}

export function thrownBy(who: string, error: unknown): Fault {
  const stack = error instanceof Error ? error.stack : undefined;
  return { kind: 'assertion', message: `${who} threw ${messageOf(error)}`, stack };
}

type Place = Pick<Cell, 'buffer' | 'byteOffset'>;

/** The narrowest view that holds a byte. Growable memory belongs to the view that ends last. */
export function viewAt(views: readonly View[], { buffer, byteOffset }: Place): View | undefined {
  const before = views.filter((view) => view.buffer === buffer && view.byteOffset <= byteOffset);
  const around = before.filter((view) => byteOffset < view.byteOffset + view.byteLength);
  return around.sort((a, b) => a.byteLength - b.byteLength).at(0) ?? before.at(-1);
}

/** A bare buffer is read as 32-bit words. */
export function elementSize({ type }: View): number {
  return Number(/\d+/.exec(type)?.[0] ?? 32) / 8;
}

/** A cell as the scenario would write it, such as `counter[0]`. */
export function nameOf(views: readonly View[], place: Place): string {
  const view = viewAt(views, place);
  if (!view) return `${place.buffer < 0 ? '(own)' : '(unnamed)'}[${place.byteOffset >> 2}]`;
  return `${view.name}[${Math.floor((place.byteOffset - view.byteOffset) / elementSize(view))}]`;
}
