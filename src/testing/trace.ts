/** A recorded run as a table, with a column for each thread. */
import { inspect } from 'node:util';
import { elementSize, nameOf, viewAt } from './engine/messages.js';
import type { AtomicAction, MessageNote, RacyAction, Run, Step } from './engine/run.js';
import { foldLibrary, type Row } from './fold.js';
import type { Trial } from './runner.js';
import { memoryAfter } from './snapshots.js';
import type { Sources } from './sources.js';

/** A longer table keeps this many rows at each end. */
const END_ROWS = 100;
const LONGEST_LOOP = 12;
const WRITES_SHOWN = 3;

/** A value on one line. */
export function show(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 8 });
}

/** @internal */
export function formatSteps(run: Run, sources: Sources, trial: Trial): string {
  const { showMark = showAnyMark, verbose } = trial;
  const all = run.steps.map((step, i) => ({
    number: String(i + 1),
    thread: step.thread,
    text: step.kind === 'mark' ? showMark(step.data) : describeStep(run, step),
    source: 'stack' in step ? sources.ofStep(step.stack) : '',
  }));
  const rows = verbose ? all : foldLibrary(run, all, sources);
  // Twice, as threads that spin also take turns.
  return table(shorten(foldLoops(foldLoops(rows))), run.numThreads);
}

function showAnyMark(data: unknown): string {
  return `# ${typeof data === 'string' ? data : show(data)}`;
}

function describeStep(run: Run, step: Exclude<Step, { kind: 'mark' }>): string {
  switch (step.kind) {
    case 'atomic':
      return describeAtomic(run, step);
    case 'plain':
      return describeWrites(run, step);
    case 'read':
    case 'write':
      return describeRacy(run, step);
    case 'wake':
      return `wakes from ${nameOf(run.views, step)}`;
    case 'expire':
      if (step.cause === 'timer') return 'a timer fires';
      if (step.cause === 'poll') return `polls while it waits on ${nameOf(run.views, step)}`;
      if (step.cause === 'timeout') return `times out on ${nameOf(run.views, step)}`;
      return `leaves ${nameOf(run.views, step)} on seeing a ${step.cause}`;
    case 'spawn':
      return `starts thread ${step.other}`;
    case 'terminate':
      return `terminates thread ${step.other}`;
    case 'exit':
      return `sees thread ${step.other} exit`;
    case 'send':
      return `sends thread ${step.other} ${describeMessage(step.message)}`;
    case 'receive':
      return `${step.message.isLost ? 'fails to read' : 'reads'} ${describeMessage(step.message)} from thread ${step.other}`;
    case 'abort':
      return 'is aborted';
    case 'kill':
      return 'is killed';
    case 'end':
      return step.died ? 'ends with a lock held' : 'ends';
  }
}

function describeMessage({ kind, header }: MessageNote): string {
  if (kind === 'trailer') return 'a trailer';
  return typeof header === 'string' ? `"${header}"` : 'a message';
}

function describeAtomic(run: Run, step: AtomicAction): string {
  const { op, args, result, woken = [] } = step;
  const call = `${op}(${[nameOf(run.views, step), ...args.map(show)].join(', ')})`;
  if (op === 'store') return call;
  if (op === 'notify')
    return `${call} wakes ${woken.length ? `thread ${woken.join(', ')}` : 'nobody'}`;
  if (result === 'asleep') return `${call} sleeps`;
  return `${call} → ${typeof result === 'string' ? result : show(result)}`;
}

type Reader = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayLike<unknown>;

/** The element that holds a byte, and its value just after `step`. */
function elementAt({ views }: Run, step: Step, buffer: number, byteOffset: number) {
  const view = viewAt(views, { buffer, byteOffset });
  const size = view ? elementSize(view) : 4;
  const type = view && /\d/.test(view.type) ? view.type : 'Int32Array';
  const Elements = (globalThis as unknown as Record<string, Reader>)[type];
  const start = byteOffset - (byteOffset % size);
  const memory = memoryAfter(step)[buffer].buffer;
  const value = start + size > memory.byteLength ? '?' : show(new Elements(memory, start, 1)[0]);
  return { name: nameOf(views, { buffer, byteOffset }), value, end: start + size };
}

function describeWrites(run: Run, step: Step): string {
  const writes = new Set<string>();
  for (let i = 0; i < step.changes.length && writes.size <= WRITES_SHOWN; i += 3) {
    const { name, value } = elementAt(run, step, step.changes[i], step.changes[i + 1]);
    writes.add(`${name} = ${value}`);
  }
  return [...writes].map((write, i) => (i < WRITES_SHOWN ? write : '…')).join(', ');
}

function describeRacy(run: Run, step: Step & RacyAction): string {
  const { kind, buffer, from, to } = step;
  const { name, value, end } = elementAt(run, step, buffer, from);
  if (step.isPending) return `is about to ${kind} ${name}`;
  if (end < to) return `${kind}s ${name} to ${nameOf(run.views, { buffer, byteOffset: to - 1 })}`;
  return kind === 'read' ? `${name} → ${value}` : `${name} = ${value}`;
}

/** Keeps one round of whatever repeats three times or more. */
function foldLoops(rows: readonly Row[]): Row[] {
  const same = (a: Row, b: Row | undefined) =>
    a.thread === b?.thread && a.text === b.text && a.source === b.source;
  const folded: Row[] = [];
  for (let start = 0; start < rows.length;) {
    let [period, rounds] = [1, 1];
    for (let length = 1; length <= LONGEST_LOOP && rounds === 1; length++) {
      let end = start;
      while (same(rows[end], rows.at(end + length))) end++;
      const count = 1 + Math.floor((end - start) / length);
      if (count >= 3) [period, rounds] = [length, count];
    }
    folded.push(...rows.slice(start, start + period));
    if (rounds > 1) {
      const text = period === 1 ? '(repeats)' : `(the last ${period} repeat)`;
      folded.push({ number: '', thread: rows[start].thread, text, source: '' });
    }
    start += period * rounds;
  }
  return folded;
}

function shorten(rows: readonly Row[]): readonly Row[] {
  if (rows.length <= 2 * END_ROWS) return rows;
  const gap = { number: '…', thread: 0, text: '(more steps)', source: '' };
  return [...rows.slice(0, END_ROWS), gap, ...rows.slice(-END_ROWS)];
}

function table(rows: readonly Row[], numThreads: number): string {
  const threads = Array.from({ length: numThreads }, (_, thread) => thread);
  const lines = [
    ['step', ...threads.map((thread) => `thread ${thread}`), 'source'],
    ...rows.map((row) => [
      row.number,
      ...threads.map((thread) => (thread === row.thread ? row.text : '')),
      row.source,
    ]),
  ];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const pad = (cell: string, i: number) =>
    i === 0 ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return lines.map((line) => line.map(pad).join(' | ').trimEnd()).join('\n');
}
