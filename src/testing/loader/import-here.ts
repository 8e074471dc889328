/** Loading a user's module on the user's own thread, where no hooks may be installed. */
import { existsSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { isTypeScript, nodeTarget } from './compiler.js';

/** Whether `url` is TypeScript, or is `a.js` where there is only `a.ts`. */
export function needsCompiler(url: string): boolean {
  return isTypeScript(url) || (url.startsWith('file:') && !existsSync(new URL(url)));
}

/** Leaves all but TypeScript to Node, so that this thread has one copy of each package. */
const onlyTypeScript: Plugin = {
  name: 'only-typescript',
  setup(build) {
    build.onResolve({ filter: /./ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData) return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
      if (found.external || found.errors.length > 0) return found;
      const { href } = pathToFileURL(found.path);
      return isTypeScript(href) ? { path: found.path } : { path: href, external: true };
    });
  },
};

export async function importHere(url: string): Promise<Record<string, unknown>> {
  const target = needsCompiler(url) ? await bundled(url) : url;
  return (await import(target)) as Record<string, unknown>;
}

async function bundled(url: string): Promise<string> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(url)],
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    conditions: [],
    target: nodeTarget(),
    define: { 'import.meta.url': JSON.stringify(url) },
    logLevel: 'silent',
    plugins: [onlyTypeScript],
  });
  return `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`;
}
