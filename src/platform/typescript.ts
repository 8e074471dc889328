import { builtin } from './runtime.js';
import { isNode } from './system-thread.js';

/** The value of `--import` that loads tsx, with the file's URL if it is given as one. */
const TSX = /(?:^|[\s=])(?:tsx(?:\/esm)?|(file:\S*\/tsx\/dist\/\S+\.mjs))(?=\s|$)/;

/**
 * Lets this worker load TypeScript if the process runs under tsx. On a Node that cannot strip
 * types, tsx hooks into the main thread only.
 */
export async function inheritTypeScript(): Promise<void> {
  const [modules, url] = [builtin('node:module'), builtin('node:url')];
  if (!modules || !url || !isNode() || Reflect.get(process.features, 'typescript')) return;
  const match = TSX.exec([...process.execArgv, process.env.NODE_OPTIONS].join(' '));
  if (!match) return;
  try {
    const path = modules.createRequire(match.at(1) ?? `${process.cwd()}/`).resolve('tsx/esm/api');
    // The CommonJS build of this API cannot find its own hooks.
    const { href } = url.pathToFileURL(path.replace(/\.cjs$/, '.mjs'));
    const api: unknown = await import(/* @vite-ignore */ /* webpackIgnore: true */ href);
    (api as { register(): unknown }).register();
  } catch {
    // A JavaScript entry does not need it, and a TypeScript one fails with the remedy.
  }
}
