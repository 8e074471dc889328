/** `npm run prove`: checks the proofs with TLAPS, and records what it finds. */
import { mkdirSync } from 'node:fs';
import { runCommand } from './runner/command.js';
import { attempts, expectedVerdict, readProofs, writeProofs } from './runner/proofs.js';
import { findTlaps, runTlaps } from './runner/tlaps.js';
import { inFolder } from './runner/tool.js';

const USAGE = `Usage: npm run prove -- [component]... [options]
  --cache DIR  keep tlapm's fingerprints in DIR, and skip the steps that they vouch for
  --root DIR   read spec/ and models/ from DIR`;

await runCommand(USAGE, attempts, async ({ selected, root, cache, report }) => {
  const tlaps = findTlaps();
  const known = attempts([], root).map(({ id }) => id);
  await inFolder([], async (fresh) => {
    const folder = cache ?? fresh;
    mkdirSync(folder, { recursive: true });
    for (const attempt of selected) {
      const { id, hash, bug } = attempt;
      report.begin(attempt);
      const outcome = await runTlaps(attempt, folder, (text) => report.progress(text));
      const { verdict, obligations, summary } = outcome;
      const fault = bug ? `with the mutant switched on, ${summary}` : summary;
      report.conclude(attempt, verdict === expectedVerdict(attempt) ? undefined : fault, summary);
      const others = readProofs(root).filter(({ proof }) => proof !== id && known.includes(proof));
      writeProofs([...others, { proof: id, sources: hash, tlaps, verdict, obligations }], root);
    }
  });
});
