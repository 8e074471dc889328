/** `npm run model`: copies one configuration and its modules to a folder, for other TLA+ tools. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { closure, configurations, isProof, readModules } from './runner/configurations.js';
import { SetupError } from './runner/source.js';
import { writeModules } from './runner/tool.js';

const USAGE = 'Usage: npm run model -- component/configuration FOLDER';

try {
  const [id, target, ...rest] = process.argv.slice(2);
  if (!id?.includes('/') || !target || rest.length > 0) throw new SetupError(USAGE);
  const [{ component, modules, text }] = configurations([id]);
  const all = readModules();
  const proofs = all.filter((module) => module.folder === component && isProof(module));
  // npm runs a script in the project's root, and not where it was called.
  const folder = resolve(process.env.INIT_CWD ?? '.', target);
  const root = join(folder, modules[modules.length - 1].name);
  mkdirSync(folder, { recursive: true });
  writeModules(folder, [...modules, ...proofs.flatMap((proof) => closure(proof, all))]);
  writeFileSync(`${root}.cfg`, text);
  console.log(`Open or check ${root}.tla`);
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
