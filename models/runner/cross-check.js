/** Holds a checker that needs no Java to what TLC recorded. */
import { faultOf, formatCount } from './outcome.js';
import { currentResult } from './results.js';

/** @typedef {import('./configurations.js').Configuration} Configuration */

/** Large configurations, and mutants of refinement, are left to TLC. @param {Configuration} c */
export const needsTlc = (c) => c.kind === 'large' || c.expect === 'Refines';

/**
 * Why `outcome` fails, or differs from TLC's for the same sources, if it does.
 * @param {Configuration} configuration
 * @param {import('./outcome.js').Outcome} outcome
 * @param {import('./results.js').Result[]} results
 */
export function crossCheck(configuration, outcome, results) {
  const fault = faultOf(configuration, outcome);
  const expected = currentResult(configuration, results)?.states;
  if (fault || !expected || expected === outcome.states) return fault;
  return `it has ${formatCount(outcome.states)} states, but TLC found ${formatCount(expected)}`;
}
