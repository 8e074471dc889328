/** Finds the proofs under models/, and keeps models/proofs.jsonl, which only `prove` writes. */
import { join } from 'node:path';
import { closure, configurations, hashOf, isProof, readModules, ROOT } from './configurations.js';
import { readLines, writeLines } from './results.js';
import { moduleBody, SetupError } from './source.js';

/**
 * @typedef {import('./configurations.js').Module} Module
 *
 * @typedef {object} Attempt One run of TLAPS: on a proof, or on it with a mutant switched on.
 * @property {string} id Such as `mutex`, or `mutex/noMark`.
 * @property {string} component
 * @property {string | undefined} bug
 * @property {string} top The module whose obligations are tried.
 * @property {number} from The first line to try.
 * @property {Module[]} modules
 * @property {string} hash
 *
 * @typedef {object} Record
 * @property {string} proof
 * @property {string} sources The hash of every module that TLAPS read.
 * @property {string} tlaps
 * @property {string} verdict `proved`, `fails` or `incomplete`.
 * @property {number | null} obligations Null unless it is proved.
 */

const NO_BUG = 'ASSUME NoBug == Bug = "none"';

/** TLC checks that these can be met. Any other assumption could make a proof vacuous. */
const ASSUMPTIONS = [NO_BUG, 'ASSUME WaitGiven == WaitAssumptions', 'ASSUME Given == Assumptions'];

/** This mutant only weakens fairness, of which safety says nothing. */
const FAIRNESS_BUG = 'deathUnnoticed';

/** @param {Module} proof */
function refuseAxioms({ name, text }) {
  const lines = moduleBody(text).split('\n');
  const code = lines.filter((line) => !ASSUMPTIONS.includes(line.trimEnd())).join('\n');
  const count = (/** @type {RegExp} */ word) => code.match(word)?.length ?? 0;
  if (count(/\b(ASSUME|ASSUMPTION|AXIOM|OMITTED)\b/g) === count(/\bPROVE\b/g)) return;
  throw new SetupError(`${name}.tla may omit nothing, and assume only:\n${ASSUMPTIONS.join('\n')}`);
}

/** The mutants that a component's proof must fail on. @param {Module} proof @param {string} root */
function bugsOf({ folder, text }, root) {
  const theorem = /^THEOREM Safety ==(.*)/m.exec(text)?.[1].match(/\w+/g);
  if (!theorem) return [];
  const all = configurations([folder], root);
  const checksAssumptions = (/** @type {(typeof all)[0]} */ { kind, tlcInvariants }) =>
    kind !== 'mutant' && ['Assumptions', 'Inv'].every((name) => tlcInvariants.includes(name));
  if (!all.some(checksAssumptions)) {
    throw new SetupError(
      `A configuration of ${folder} must list Assumptions and Inv as invariants`,
    );
  }
  // A mutant that stops progress loses a wake-up. Any other must break what the theorem claims.
  const mutants = all.filter(({ expect = '' }) => [...theorem, 'Progress'].includes(expect));
  const bugs = mutants.flatMap(
    ({ sections }) => /Bug = "(\w+)"/.exec(sections.CONSTANT ?? '')?.[1] ?? [],
  );
  return [...new Set(bugs)].filter((bug) => bug !== FAIRNESS_BUG);
}

/**
 * The first line of `proof` that opens a definition which `bug` changes. The steps before it are
 * those of the proof itself, and take most of the time.
 * @param {Module} proof @param {Module[]} modules @param {string} bug
 */
function firstChange(proof, modules, bug) {
  const changed = [`"${bug}"`];
  const isChanged = (/** @type {string} */ text) =>
    text.match(/"?\w+"?/g)?.some((word) => changed.includes(word));
  for (const { text } of modules.filter((module) => !isProof(module))) {
    for (const definition of moduleBody(text).split(/^(?=\w)/m)) {
      if (isChanged(definition)) changed.push(definition.split(/\W/)[0]);
    }
  }
  // A step that cites NoBug without a definition builds on one that an earlier step opened.
  const depends = (/** @type {string} */ line) =>
    /BY .*NoBug/.test(line) && (!line.includes(' DEF ') || isChanged(line.split(' DEF ')[1]));
  return 1 + Math.max(proof.text.split('\n').findIndex(depends), 0);
}

/** @param {Module} proof @param {Module[]} all @param {string} [bug] @returns {Attempt} */
function attemptOf(proof, all, bug) {
  const needed = closure(proof, all);
  const switched = NO_BUG.replace('none', bug ?? 'none');
  const modules = needed.map((m) => ({ ...m, text: m.text.replace(NO_BUG, switched) }));
  // A fault that Wait.tla plants must break Wait's lemmas, which the component's proof only cites.
  const planter = needed.find(({ text }) => bug && text.includes(`"${bug}"`));
  const top = needed.find((m) => isProof(m) && m.folder === planter?.folder) ?? proof;
  const { folder: component } = proof;
  const id = bug ? `${component}/${bug}` : component;
  const from = bug ? firstChange(top, needed, bug) : 1;
  const hash = hashOf(modules.map(({ text }) => text));
  return { id, component, bug, top: top.name, from, modules, hash };
}

/**
 * Each proof, followed by its mutants.
 * @param {string[]} names Components. None is all.
 */
export function attempts(names = [], root = ROOT) {
  const all = readModules(root);
  const proofs = all.filter(isProof);
  const known = proofs.map(({ folder }) => folder);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new SetupError(`"${unknown}" has no proof. These have: ${known.join(', ')}`);
  return proofs
    .filter(({ folder }) => names.length === 0 || names.includes(folder))
    .flatMap((proof) => {
      refuseAxioms(proof);
      return [undefined, ...bugsOf(proof, root)].map((bug) => attemptOf(proof, all, bug));
    });
}

/** @param {string} root */
const pathOf = (root) => join(root, 'models', 'proofs.jsonl');

/** @returns {Record[]} */
export const readProofs = (root = ROOT) => readLines(pathOf(root));

/** @param {Record[]} records @param {string} root */
export const writeProofs = (records, root) => writeLines(pathOf(root), records);

/** @param {Attempt} attempt */
export const expectedVerdict = ({ bug }) => (bug ? 'fails' : 'proved');

/**
 * Why the record does not vouch for `attempt`, if it does not.
 * @param {Attempt} attempt @param {Record[]} records
 */
export function proofFault(attempt, records) {
  const { id, hash, component } = attempt;
  const record = records.find(({ proof, sources }) => proof === id && sources === hash);
  const remedy = `run \`npm run prove -- ${component}\``;
  if (!record) return `TLAPS has not tried ${id} on these sources: ${remedy}`;
  if (record.verdict === expectedVerdict(attempt)) return undefined;
  return `TLAPS's verdict on ${id} was "${record.verdict}": mend the proof, then ${remedy}`;
}
