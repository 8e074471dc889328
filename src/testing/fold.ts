/** Tells the steps inside latchwork as its caller sees them: locks, waits and calls. */
import { describeLock, describeWait, holdersOf, viewAt } from './engine/messages.js';
import { parseStack } from './engine/recorder.js';
import type { AtomicAction, Run, Step } from './engine/run.js';
import { memoryAfter } from './snapshots.js';
import { isInLibrary, type Sources } from './sources.js';

export interface Row {
  readonly number: string;
  readonly thread: number;
  readonly text: string;
  readonly source: string;
}

/** @param rows One for each of the run's steps. */
export function foldLibrary(run: Run, rows: readonly Row[], sources: Sources): Row[] {
  const folded: Row[] = [];
  /** Plain writes that belong to the last row if the same call goes on after them. */
  let held: Row[] = [];
  for (const [i, step] of run.steps.entries()) {
    const text = summarise(run, i, rows[i].text);
    if (text === undefined) {
      held.push(rows[i]);
      if (!isInHandle(run, step)) folded.push(...held.splice(0));
      continue;
    }
    const source = 'stack' in step ? sources.ofCaller(step.stack) : '';
    const last = folded.at(-1);
    if (
      last?.thread === step.thread &&
      last.source === source &&
      last.text === text &&
      !('other' in step)
    )
      held = [];
    else if (text) folded.push(...held.splice(0), { ...rows[i], text, source });
  }
  return [...folded, ...held].filter((row, i, all) => !isFollowedByWait(row, all.at(i + 1)));
}

function isInHandle({ views }: Run, { kind, changes: [buffer, byteOffset] }: Step): boolean {
  return kind === 'plain' && viewAt(views, { buffer, byteOffset })?.handle !== undefined;
}

function isFollowedByWait({ thread, text }: Row, next: Row | undefined): boolean {
  return (
    next?.thread === thread &&
    next.text === text.replace(/^tries /, 'waits for ') &&
    next.text !== text
  );
}

/** Memory once `count` steps have been made. It is copied, so only steps on a handle ask for it. */
function memoryAt({ initial, steps }: Run, count: number): ArrayBufferLike[] {
  const memory = Object.entries(count === 0 ? initial : memoryAfter(steps[count - 1]));
  return Object.assign([], Object.fromEntries(memory.map(([id, { buffer }]) => [id, buffer])));
}

/** New words for a step, '' if it needs no row, or nothing if it stays as it is. */
function summarise(run: Run, index: number, text: string): string | undefined {
  const step = run.steps[index];
  const view = 'byteOffset' in step ? viewAt(run.views, step) : undefined;
  const path = view?.handle?.path;
  // A message's trailer, and the insides of a pool or a thread, would drown the program's own steps.
  if ('message' in step && step.message.kind === 'trailer') return '';
  if (step.changes[0] < 0 && isInHandle(run, step)) return '';
  if ('other' in step) return text;
  if (step.kind === 'wake') return path && `wakes from ${path}`;
  if (step.kind === 'expire') {
    if (step.cause === 'poll') return 'attends to its threads while it blocks';
    if (step.cause === 'timeout') return path && `times out on ${path}`;
    return path && `leaves ${path} on seeing a ${step.cause}`;
  }
  if (step.kind !== 'atomic' || step.side !== undefined) return undefined;
  const call = callOf(step);
  if (call === undefined) return undefined;
  if (step.result === 'asleep') return describeWait(run.views, memoryAt(run, index), step);
  if (step.woken?.length) return `wakes thread ${step.woken.join(', ')}`;
  const [had, has] = [index, index + 1].map(
    (count) => view?.handle && holdersOf(view, memoryAt(run, count)),
  );
  // What a worker or a supervisor does by itself shows in its messages, sleeps and wake-ups.
  if (!call && step.buffer < 0 && !had && run.steps.some(({ kind }) => kind === 'spawn')) return '';
  if (!view || !had || !has)
    return call ? `${path ? `${path}.` : ''}${call}()` : `uses ${path ?? 'latchwork'}`;
  const holds = has.includes(step.thread);
  if (holds !== had.includes(step.thread)) return `${holds ? 'locks' : 'unlocks'} ${path ?? ''}`;
  const isBarred = !holds && has.length > 0 && step.op === 'compareExchange';
  return isBarred ? `tries ${describeLock(view, has)}` : '';
}

/** The library's function that the caller called, or '' after an `await` inside it. */
function callOf({ stack }: AtomicAction): string | undefined {
  const frames = parseStack(stack);
  const outside = frames.findIndex((frame) => !isInLibrary(frame));
  if (outside === 0) return undefined;
  return outside < 0 ? '' : frames[outside - 1].name.replace(/^[gs]et /, '');
}
