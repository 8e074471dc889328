// Conformance may hold the code only to actions that TLC has checked.
import { expect, test } from 'vitest';
import { components, configurations, readModules } from '../../models/runner/configurations.js';
import { currentResult, readResults } from '../../models/runner/results.js';
import { Model } from '../../models/runner/tla/model.js';

const results = readResults();
const wait = readModules().find(({ name }) => name === 'Wait').text;

/** A protocol need not use all of Wait.tla: one that never blocks has no `Expire`. */
const isOwn = (action) => !action.startsWith('Mutant') && !wait.includes(`\n${action}(t) ==`);

/** It searches the smallest configurations first, and no further than it must. */
function untakenIn(checked) {
  const size = (configuration) => currentResult(configuration, results)?.states;
  const models = checked.toSorted((a, b) => size(a) - size(b)).map((one) => new Model(one));
  const untaken = new Set(models.flatMap(({ actions }) => actions).filter(isOwn));
  for (const model of models) {
    const reached = new Set(model.initial);
    for (const state of reached) {
      if (untaken.size === 0) return [];
      for (const { action, to } of model.moves(state)) {
        untaken.delete(action);
        reached.add(to);
      }
    }
  }
  return [...untaken];
}

test.each(components())('some configuration of %s takes each of its actions', (component) => {
  const checked = configurations([component]).filter(({ kind }) => kind !== 'mutant');
  expect(untakenIn(checked)).toEqual([]);
});
