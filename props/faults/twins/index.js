// The twin of a model's mutant is the same bug, planted in the code. For each component, `tests`
// are the files that should catch its twins, and each other key is a value of the model's `Bug`. It
// gives edits as `[file under src/, text, replacement]`, or else the reason why there can be no twin.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { configurations, ROOT } from '../../../models/runner/configurations.js';
import { suitesOf } from '../targets.js';
import { DATA } from './data.js';
import { SYNC } from './sync.js';
import { THREADS } from './threads.js';

const TWINS = { ...SYNC, ...DATA, ...THREADS };

/** Each as `component/bug`. */
export const mutants = () => [
  ...new Set(
    configurations()
      .filter(({ kind }) => kind === 'mutant')
      .map(({ component, text }) => `${component}/${/Bug = "(\w+)"/.exec(text)[1]}`),
  ),
];

export const declared = Object.entries(TWINS).flatMap(([component, { tests, ...bugs }]) =>
  Object.entries(bugs).map(([bug, edits]) => ({ mutant: `${component}/${bug}`, tests, edits })),
);

/** The edited text of each file. Throws unless each text to replace is there exactly once. */
function editedBy({ mutant, edits }) {
  const sources = {};
  for (const [file, text, replacement] of edits) {
    const path = `src/${file}.ts`;
    const parts = (sources[path] ?? readFileSync(join(ROOT, path), 'utf8')).split(text);
    if (parts.length !== 2) {
      throw new Error(`The twin of ${mutant} needs this once in ${path}: ${text}`);
    }
    sources[path] = parts.join(replacement);
  }
  return sources;
}

/** As faults that a `Judge` can plant. */
export const twins = () =>
  declared
    .filter(({ edits }) => Array.isArray(edits))
    .map((twin) => {
      const [component] = twin.mutant.split('/');
      const tests = twin.tests.map((test) => `props/${test}.test.js`);
      return {
        id: `twin of ${twin.mutant}`,
        names: [component, twin.edits[0][0].split('/')[0]],
        sources: editedBy(twin),
        tests,
        likeliest: suitesOf(tests[0], [component]),
      };
    });
