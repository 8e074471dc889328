/**
 * Compiles modules for the workers, on the thread that started them. So the parser is loaded once,
 * and each file is rewritten once, however many workers and searches there are.
 */
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { MessageChannel } from 'node:worker_threads';
import { sharedWords } from '../../core/memory.js';
import { LIBRARY } from '../location.js';
import type { Answer, Line, Question } from './hooks.js';
import { findInsertions, insert, type Insertion } from './rewrite.js';

/** What a stack frame has to be mapped back through. */
export interface Compiled {
  readonly source: string;
  /** `source` as JavaScript, with an inline source map if it was TypeScript. */
  readonly plain: string;
  readonly insertions: readonly Insertion[];
  readonly code: string;
  /** Why there are no insertions, if the parser refused it. */
  readonly problem?: string;
}

/** The latest version of each file, by URL. */
const cache = new Map<string, Compiled>();

export const compiledAt = (url: string): Compiled | undefined => cache.get(url);

export const isTypeScript = (url: string): boolean => /^file:[^?#]*\.[cm]?ts(\?|#|$)/.test(url);

/** So that `using` and decorators are lowered as far as this Node needs. */
export const nodeTarget = (): string => `node${process.versions.node}`;

/** A new line on which a thread may ask for code. It keeps nothing alive, and ends with that thread. */
export function openLine(instruments: boolean): Line {
  const { port1, port2 } = new MessageChannel();
  const answered = sharedWords(1);
  const reply = (answer: Answer) => {
    port1.postMessage(answer);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  port1.on('message', (question: Question) => {
    const answer: Promise<Answer> = instruments
      ? compile(question).then(({ code, problem }) => ({ code, problem }))
      : stripTypes(question).then((code) => ({ code }));
    answer.then(reply, (error: unknown) =>
      reply({ error: error instanceof Error ? error.message : String(error) }),
    );
  });
  port1.unref();
  return { port: port2, answered };
}

async function compile({ url, source }: Question): Promise<Compiled> {
  const known = cache.get(url);
  if (known?.source === source) return known;
  const plain = await stripTypes({ url, source });
  let compiled: Compiled;
  try {
    const isLibrary = url.startsWith(LIBRARY);
    const insertions =
      (isLibrary && prebuilt(url, plain)) ||
      findInsertions((await import('acorn')).parse, plain, isLibrary);
    compiled = { source, plain, insertions, code: insert(plain, insertions) };
  } catch (error) {
    // Node may know syntax that the parser does not. If not, its own error is the better one.
    compiled = { source, plain, insertions: [], code: plain, problem: (error as Error).message };
  }
  if (url.startsWith('file:')) cache.set(url, compiled);
  return compiled;
}

const hashOf = (source: string) => createHash('sha256').update(source).digest('base64');

/** For the build, which stores this beside the library, as that takes a second to parse. */
export async function prebuild(source: string): Promise<string> {
  const { parse } = await import('acorn');
  return JSON.stringify([hashOf(source), findInsertions(parse, source, true)]);
}

function prebuilt(url: string, source: string): Insertion[] | undefined {
  const file = new URL(`${url}.insertions.json`);
  if (!existsSync(file)) return undefined;
  const [hash, insertions] = JSON.parse(readFileSync(file, 'utf8')) as [string, Insertion[]];
  return hash === hashOf(source) ? insertions : undefined;
}

async function stripTypes({ url, source }: Question): Promise<string> {
  if (!isTypeScript(url)) return source;
  const { transform } = await import('esbuild');
  const { code } = await transform(source, {
    loader: 'ts',
    target: nodeTarget(),
    sourcefile: url,
    sourcemap: 'inline',
    sourcesContent: false,
  });
  return code;
}
