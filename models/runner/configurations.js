/** Finds the configurations under models/, and the modules that each one reads. */
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { moduleBody, sectionsOf, SetupError, namesAfter } from './source.js';

/** The folder that holds spec/ and models/. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/**
 * @typedef {object} Module
 * @property {string} name
 * @property {string} folder The component, or `spec`.
 * @property {string} text
 * @property {string[]} parents What it extends.
 * @property {string[]} instances
 *
 * @typedef {object} Configuration
 * @property {string} id Such as `mutex/small`.
 * @property {string} component
 * @property {string} name
 * @property {string} kind `small`, `large` or `mutant`.
 * @property {string} text
 * @property {string} bounds In words.
 * @property {string | undefined} expect What a mutant must violate.
 * @property {Record<string, string | undefined>} sections
 * @property {string[]} tlcInvariants All that it lists.
 * @property {string[]} invariants Those that the other checkers can read.
 * @property {string[]} properties
 * @property {Module[]} modules All that TLC reads. The last is the root.
 * @property {Module[]} inlined Those that the other checkers read, each after those that it extends.
 * @property {string} hash
 */

/** @param {string} path */
const read = (path) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n');

/** @param {string} folder @param {string} extension */
function filesIn(folder, extension) {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => name.endsWith(extension)).sort();
}

/** @param {string} root */
function foldersOf(root) {
  const entries = readdirSync(join(root, 'models'), { withFileTypes: true });
  return entries.flatMap((entry) => (entry.isDirectory() ? [entry.name] : [])).sort();
}

/** The folders of models/ that hold a configuration. */
export function components(root = ROOT) {
  return foldersOf(root).filter((name) => filesIn(join(root, 'models', name), '.cfg').length > 0);
}

/** @param {string} root */
export function readModules(root = ROOT) {
  /** @type {Module[]} */
  const modules = [];
  for (const path of ['spec', ...foldersOf(root).map((name) => join('models', name))]) {
    for (const file of filesIn(join(root, path), '.tla')) {
      const text = read(join(root, path, file));
      const code = moduleBody(text);
      modules.push({
        name: basename(file, '.tla'),
        folder: basename(path),
        text,
        parents: namesAfter(code, 'EXTENDS'),
        instances: namesAfter(code, 'INSTANCE'),
      });
    }
  }
  return modules;
}

/**
 * `top` and the local modules that it needs, those first. Other names are standard modules.
 * @param {Module} top
 * @param {Module[]} modules
 * @param {(module: Module) => string[]} [needs]
 */
export function closure(top, modules, needs = (m) => [...m.parents, ...m.instances]) {
  const entered = new Set();
  /** @param {string} name @returns {Module[]} */
  const visit = (name) => {
    const [module, twin] = modules.filter((other) => other.name === name);
    if (twin) throw new SetupError(`${name}.tla is in both ${module.folder}/ and ${twin.folder}/`);
    if (!module || entered.has(name)) return [];
    entered.add(name);
    return [...needs(module).flatMap(visit), module];
  };
  return visit(top.name);
}

/** @param {string[]} texts */
export const hashOf = (texts) =>
  createHash('sha256').update(JSON.stringify(texts)).digest('hex').slice(0, 16);

/** Only TLAPS reads these. @param {Module} module */
export const isProof = ({ name }) => name.endsWith('Proof');

/** The other checkers know neither INSTANCE nor infinite sets. @param {Module} module */
const isForTlc = ({ name, instances }) => instances.length > 0 || name.endsWith('Invariant');

/** @param {Module} module @param {string} name */
const defines = ({ text }, name) => new RegExp(`^${name} *==`, 'm').test(text);

/** @param {string} id @param {string} text @param {Module[]} own @param {Module[]} modules */
function rootModule(id, text, own, modules) {
  const named = /^\\\* module: *(\w+)/m.exec(text)?.[1];
  const roots = named
    ? modules.filter(({ name }) => name === named)
    : own.filter(({ name }) => !own.some((m) => [...m.parents, ...m.instances].includes(name)));
  if (roots.length === 1) return roots[0];
  const found = roots.map(({ name }) => name).join(', ') || 'none';
  throw new SetupError(`${id}.cfg needs one root module (found ${found}): add "\\* module: Name"`);
}

/**
 * @param {string} component @param {string} name @param {string} text @param {Module[]} all
 * @returns {Configuration}
 */
function describe(component, name, text, all) {
  const id = `${component}/${name}`;
  const kind = /^(small|large|mutant)/.exec(name)?.[0];
  if (!kind) throw new SetupError(`${id}.cfg: the name must begin with small, large or mutant`);
  const bounds = /^\\\* +(?!expect:|module:)(\S.*)/.exec(text)?.[1];
  if (!bounds) throw new SetupError(`${id}.cfg must begin with a comment that states its bounds`);
  const expect = /^\\\* expect: *(\w+)/m.exec(text)?.[1];
  if ((kind === 'mutant') !== (expect !== undefined)) {
    throw new SetupError(`${id}.cfg: every mutant, and nothing else, has "\\* expect: Property"`);
  }
  const own = all.filter((module) => module.folder === component && !isProof(module));
  const top = rootModule(id, text, own, all);
  const modules = closure(top, all);
  const extended = closure(top, all, (module) => module.parents);
  const sections = sectionsOf(text);
  const tlcInvariants = sections.INVARIANT?.match(/\w+/g) ?? [];
  /** @param {string} formula */
  const isPortable = (formula) => !extended.some((m) => isForTlc(m) && defines(m, formula));
  return {
    ...{ id, component, name, kind, text, bounds, expect, sections, modules, tlcInvariants },
    inlined: extended.filter((module) => !isForTlc(module)),
    invariants: tlcInvariants.filter(isPortable),
    properties: sections.PROPERTY?.match(/\w+/g) ?? [],
    hash: hashOf([text, ...modules.map((module) => module.text)]),
  };
}

/**
 * @param {string[]} names Components, or single configurations such as `mutex/small`. None is all.
 * @returns {Configuration[]}
 */
export function configurations(names = [], root = ROOT) {
  const known = components(root);
  const modules = readModules(root);
  return (names.length > 0 ? names : known).flatMap((wanted) => {
    const [component, only] = wanted.split('/');
    if (!known.includes(component)) {
      throw new SetupError(`No model is named "${component}". There are: ${known.join(', ')}`);
    }
    const folder = join(root, 'models', component);
    const files = filesIn(folder, '.cfg').filter((file) => !only || file === `${only}.cfg`);
    if (files.length === 0) throw new SetupError(`There is no models/${wanted}.cfg`);
    return files.map((file) =>
      describe(component, basename(file, '.cfg'), read(join(folder, file)), modules),
    );
  });
}
