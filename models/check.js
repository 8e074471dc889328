/** `npm run check`: checks the small configurations without Java, and compares with TLC's record. */
import { runCommand } from './runner/command.js';
import { configurations } from './runner/configurations.js';
import { crossCheck, needsTlc } from './runner/cross-check.js';
import { runEmbedded } from './runner/embedded.js';
import { readResults, recordFault } from './runner/results.js';
import { runEvaluator } from './runner/tla/search.js';

const CHECKERS = { 'tla-checker': runEmbedded, evaluator: runEvaluator };

const USAGE = `Usage: npm run check -- [component | component/configuration]... [options]
  --trace     also show how each mutant is caught
  --root DIR  read spec/ and models/ from DIR`;

await runCommand(USAGE, configurations, ({ selected, root, report }) => {
  const results = readResults(root);
  for (const configuration of selected) {
    report.begin(configuration);
    let outcome, fault;
    for (const [name, run] of needsTlc(configuration) ? [] : Object.entries(CHECKERS)) {
      outcome = run(configuration);
      fault = crossCheck(configuration, outcome, results)?.concat(` (${name})`);
      if (fault) break;
    }
    report.end(configuration, fault ?? recordFault(configuration, results), outcome);
  }
});
