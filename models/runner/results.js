/** models/results.jsonl: what TLC last found for each configuration. Only `verify` writes it. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './configurations.js';

/**
 * @typedef {import('./configurations.js').Configuration} Configuration
 *
 * @typedef {object} Result
 * @property {string} configuration
 * @property {string} sources The hash of the configuration and of every module that it reads.
 * @property {string} tlc
 * @property {string} verdict `holds`, `violates <property>` or `incomplete`.
 * @property {number | null} states Null unless it holds: where a search stops is not repeatable.
 */

/** @param {string} root */
const pathOf = (root) => join(root, 'models', 'results.jsonl');

/** @param {string | undefined} violated */
const verdictOf = (violated) => (violated ? `violates ${violated}` : 'holds');

/** @returns {Result[]} */
export function readResults(root = ROOT) {
  if (!existsSync(pathOf(root))) return [];
  const lines = readFileSync(pathOf(root), 'utf8').split('\n');
  return lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
}

/** @param {Result[]} results @param {string} root */
export function writeResults(results, root) {
  const lines = new Set(results.map((result) => `${JSON.stringify(result)}\n`));
  writeFileSync(pathOf(root), [...lines].sort().join(''));
}

/**
 * @param {Configuration} configuration
 * @param {import('./outcome.js').Outcome & { version: string }} outcome
 * @returns {Result}
 */
export function toResult({ id, hash }, { version, violated, error, states }) {
  const verdict = error === undefined ? verdictOf(violated) : 'incomplete';
  const count = verdict === 'holds' ? states : null;
  return { configuration: id, sources: hash, tlc: version, verdict, states: count };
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
  if (result.verdict === verdictOf(configuration.expect)) return undefined;
  return `TLC's verdict was "${result.verdict}": mend the model, then ${remedy}`;
}
