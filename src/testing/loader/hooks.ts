/**
 * The first module of a worker: it has every later one compiled as it loads. It imports nothing of
 * the library, which has to be among those. Node 20 loads it once more, on a thread for hooks.
 */
import { existsSync, readFileSync } from 'node:fs';
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import type { Runtime } from './probes.js';

/** A connection to the compiler. `answered` is 1 once an answer is in the port. */
export interface Line {
  readonly port: MessagePort;
  readonly answered: Int32Array;
}

export interface Question {
  readonly url: string;
  readonly source: string;
}

export type Answer = { code: string; problem?: string | undefined } | { error: string };

interface Loaded {
  readonly format?: string | null | undefined;
  readonly source?: string | ArrayBuffer | Uint8Array | null | undefined;
  readonly shortCircuit?: boolean;
}

interface Context {
  readonly parentURL?: string | undefined;
}

type Next<T> = (url: string, context: Context) => T;

// The scheduler replaces these.
const { exchange, wait } = Atomics;

const TESTING_FOLDER = new URL('..', import.meta.url).href;
const LIBRARY = new URL('../..', import.meta.url).href;
const TYPESCRIPT = /^file:[^?#]*\.[cm]?ts(\?|#|$)/;

let line: Line;

export function initialize(given: Line): void {
  line = given;
}

/** It blocks, as `require` and `eval` cannot await. */
function compile(url: string, source: string, name = url): string {
  if (url.startsWith(TESTING_FOLDER)) return source;
  line.port.postMessage({ url, source } satisfies Question);
  while (exchange(line.answered, 0, 0) === 0) wait(line.answered, 0, 0);
  const answer = receiveMessageOnPort(line.port)?.message as Answer;
  if ('error' in answer) throw new SyntaxError(answer.error);
  if (answer.problem === undefined) return answer.code;
  // The code reports itself, as this may be another thread than the one that runs it.
  const what = JSON.stringify(`${name}, which the parser refused: ${answer.problem}`);
  return `${answer.code}\n;$latchwork.uninstrumented.add(${what});`;
}

/** The TypeScript file that `./a.js` or `./a` stands for, if there is no such file itself. */
function withTypeScript(specifier: string, { parentURL }: Context): string {
  const base = parentURL?.startsWith('file:') ? parentURL : undefined;
  if (!specifier.startsWith('file:') && !(base && /^\.\.?\//.test(specifier))) return specifier;
  const url = new URL(specifier, base);
  const path = url.pathname;
  const candidates = /\.[cm]?js$/.test(path)
    ? [path, path.replace(/js$/, 'ts')]
    : [`${path}.ts`, `${path}/index.ts`, ...(TYPESCRIPT.test(base ?? '') ? [`${path}.js`] : [])];
  const found = candidates.find((each) => existsSync(Object.assign(url, { pathname: each })));
  return found === undefined || found === path ? specifier : url.href;
}

export function resolve<T>(specifier: string, context: Context, next: Next<T>): T {
  return next(withTypeScript(specifier, context), context);
}

function loadTypeScript(url: string): Loaded | undefined {
  if (!TYPESCRIPT.test(url)) return undefined;
  const source = compile(url, readFileSync(new URL(url), 'utf8'));
  return { format: 'module', source, shortCircuit: true };
}

function compiled(url: string, loaded: Loaded): Loaded {
  const { format, source } = loaded;
  // CommonJS is left to `_compile`, through which all of it passes.
  if (format !== 'module' || !source) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  return { ...loaded, source: compile(url, text, url.startsWith('data:') ? 'a data: URL' : url) };
}

export async function load(url: string, context: Context, next: Next<Promise<Loaded>>) {
  return loadTypeScript(url) ?? compiled(url, await next(url, context));
}

function loadSync(url: string, context: Context, next: Next<Loaded>): Loaded {
  return loadTypeScript(url) ?? compiled(url, next(url, context));
}

export function install(): void {
  // The second is for the thread on which Node 20 runs hooks.
  const [own, spare] = (workerData as { lines: readonly Line[] }).lines;
  line = own;
  const same = <T>(value: T) => value;
  const compileText = (source: unknown) =>
    typeof source === 'string' ? compile('eval', source, 'text given to eval or Function') : source;
  const runtime: Runtime = {
    ...{ view: same, racing: same, argument: same, awaited: same },
    compile: compileText,
    compileBody: (...args) => [...args.slice(0, -1), ...args.slice(-1).map(compileText)],
    uninstrumented: new Set(),
  };
  Object.defineProperty(globalThis, '$latchwork', { value: runtime });

  const { registerHooks } = Module as { registerHooks?: (hooks: object) => void };
  if (registerHooks) registerHooks({ resolve, load: loadSync });
  else Module.register(import.meta.url, { data: spare, transferList: [spare.port] });

  type Compile = (source: string, path: string, ...rest: unknown[]) => unknown;
  const prototype = Module.prototype as unknown as { _compile: Compile };
  const original = prototype._compile;
  prototype._compile = function (source, path, ...rest) {
    const url = pathToFileURL(path).href;
    // A required ES module has been through `load` already, where Node has `registerHooks`.
    if (source.includes('$latchwork.view(')) return original.call(this, source, path, ...rest);
    // Node 20 runs no hooks for what a required ES module imports.
    const imports = /^(import|export)\b[^;]*?\bfrom\s*['"](?!node:)/m.test(source);
    if (imports && !registerHooks && !url.startsWith(LIBRARY)) {
      runtime.uninstrumented.add(`what ${url} imports, as it was loaded by require`);
    }
    return original.call(this, compile(url, source), path, ...rest);
  };
}
