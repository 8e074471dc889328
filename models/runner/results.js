/** models/results.jsonl: what TLC last found for each configuration. Only `verify` writes it. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './configurations.js';
import { counterexampleOf } from './counterexample.js';
import { vacuousFormulas } from './tla/premises.js';

/**
 * @typedef {import('./configurations.js').Configuration} Configuration
 *
 * @typedef {object} Result
 * @property {string} configuration
 * @property {string} sources The hash of the configuration and of every module that it reads.
 * @property {string} tlc
 * @property {string} verdict `holds`, `violates <property>` or `incomplete`.
 * @property {number | null} states Null unless it holds: where a search stops is not repeatable.
 * @property {string[]} [vacuous] The formulas that hold only because their premise is never reached.
 * @property {import('./counterexample.js').Counterexample} [run] How TLC caught a mutant.
 */

/** @param {string | undefined} violated */
const verdictOf = (violated) => (violated ? `violates ${violated}` : 'holds');

/** @param {string} path */
export function readLines(path) {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n') : [];
  return lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
}

/** Sorted, so that runs of different components merge. @param {string} path @param {object[]} records */
export function writeLines(path, records) {
  const lines = new Set(records.map((record) => `${JSON.stringify(record)}\n`));
  writeFileSync(path, [...lines].sort().join(''));
}

/** @param {string} root */
const pathOf = (root) => join(root, 'models', 'results.jsonl');

/** @returns {Result[]} */
export const readResults = (root = ROOT) => readLines(pathOf(root));

/** @param {Result[]} results @param {string} root */
export const writeResults = (results, root) => writeLines(pathOf(root), results);

/**
 * @param {Configuration} configuration
 * @param {import('./outcome.js').Outcome & { version: string }} outcome
 * @returns {Result}
 */
export function toResult(configuration, { version, violated, error, states, trace }) {
  const verdict = error === undefined ? verdictOf(violated) : 'incomplete';
  const result = {
    configuration: configuration.id,
    sources: configuration.hash,
    tlc: version,
    verdict,
  };
  if (configuration.expect && verdict === verdictOf(configuration.expect)) {
    return { ...result, states: null, run: counterexampleOf(configuration, trace) };
  }
  if (verdict !== 'holds') return { ...result, states: null };
  const vacuous = vacuousFormulas(configuration);
  return { ...result, states, ...(vacuous.length > 0 && { vacuous }) };
}

/**
 * TLC's result for today's sources. A merge may have left an older line beside it.
 * @param {Configuration} configuration @param {Result[]} results
 */
export function currentResult({ id, hash }, results) {
  return results.find((result) => result.configuration === id && result.sources === hash);
}

/**
 * Why TLC's record does not vouch for `configuration`, if it does not.
 * @param {Configuration} configuration @param {Result[]} results
 */
export function recordFault(configuration, results) {
  const result = currentResult(configuration, results);
  const remedy = `run \`npm run verify -- ${configuration.component}\``;
  if (!result) return `TLC has not checked these sources: ${remedy}`;
  if (result.verdict !== verdictOf(configuration.expect)) {
    return `TLC's verdict was "${result.verdict}": mend the model, then ${remedy}`;
  }
  if (configuration.expect && !result.run) return `TLC's counterexample is missing: ${remedy}`;
  return undefined;
}
