/** `npm run verify`: checks the models with TLC, and records what it finds. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { renderBounds } from './runner/bounds.js';
import { runCommand } from './runner/command.js';
import { configurations } from './runner/configurations.js';
import { faultOf, formatCount } from './runner/outcome.js';
import { readResults, toResult, writeResults } from './runner/results.js';
import { findTlc, runTlc } from './runner/tlc.js';

const USAGE = `Usage: npm run verify -- [component | component/configuration]... [options]
  --trace     also show how each mutant is caught
  --bounds    rewrite docs/bounds.md, as a run of all components does
  --root DIR  read spec/ and models/ from DIR`;

await runCommand(USAGE, configurations, async ({ names, selected, root, bounds, report }) => {
  const launcher = findTlc();
  for (const configuration of selected) {
    report.begin(configuration);
    const outcome = await runTlc(launcher, configuration, (states) =>
      report.progress(`${formatCount(states)} states so far`),
    );
    report.end(configuration, faultOf(configuration, outcome), outcome);
    // At once, so that an interrupted run keeps what it has found.
    const others = readResults(root).filter((result) => result.configuration !== configuration.id);
    writeResults([...others, toResult(configuration, outcome)], root);
  }

  /** @param {import('./runner/results.js').Result} result */
  const isObsolete = ({ configuration }) =>
    (names.length === 0 || names.includes(configuration.split('/')[0])) &&
    !selected.some(({ id }) => id === configuration);
  const kept = readResults(root).filter((result) => !isObsolete(result));
  writeResults(kept, root);

  if (bounds || names.length === 0) {
    mkdirSync(join(root, 'docs'), { recursive: true });
    writeFileSync(join(root, 'docs', 'bounds.md'), renderBounds(root));
  }
});
