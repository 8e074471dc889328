/** Holds a checker that needs no Java to what TLC recorded. */
import { faultOf, formatCount } from './outcome.js';
import { currentResult } from './results.js';

/** @typedef {import('./configurations.js').Configuration} Configuration */

/** Whether a mutant breaks a property of steps, `[][A]_v`. @param {Configuration} c */
const breaksStep = ({ expect, modules }) =>
  expect === 'Refines' ||
  modules.some(({ text }) => new RegExp(`^${expect} ==\\s*\\[\\]\\[`, 'm').test(text));

/** Large configurations, and mutants of a property of steps, are left to TLC. @param {Configuration} c */
export const needsTlc = (c) => c.kind === 'large' || breaksStep(c);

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
