/** Starts `tlapm`, the proof manager of TLAPS, and reads what it prints. */
import { execFileSync } from 'node:child_process';
import { SetupError } from './source.js';
import { failureOf, runTool, writeModules } from './tool.js';

const INSTALL = `Install TLAPS 1.5.0, and put its bin folder on the PATH:
  https://github.com/tlaplus/tlapm/releases/tag/202210041448
The proofs use Z3, Zenon and LS4, and not Isabelle. \`npm test\` needs none of them.`;

const OPTIONS = [
  ...['--threads', '1', '--method', 'smt'],
  // Without model-based instantiation Z3 is many times faster here, and gives up on what is false.
  ...['--solver', 'z3 -smt2 -v:0 auto_config=false smt.mbqi=false smt.case_split=3 "$file"'],
];

/** The provers' limits are in wall-clock time, so a busy machine needs room. A mutant may use it all. */
const STRETCH = { proof: '30', mutant: '6' };

/** The version of TLAPS. Throws `SetupError`, saying what to install, if there is none. */
export function findTlaps() {
  const failure = failureOf('tlapm', '--version');
  if (failure) throw new SetupError(`${failure}\n${INSTALL}`);
  const config = execFileSync('tlapm', ['--config'], { encoding: 'utf8', stdio: 'pipe' });
  // Without a prover every proof would fail, which for a mutant would look like success.
  const missing = /Executable "(z3|zenon|ls4)" not found/.exec(config)?.[1];
  if (missing) throw new SetupError(`tlapm cannot find ${missing}.\n${INSTALL}`);
  return `${/^version == "(.*)"/m.exec(config)?.[1]}, Z3 ${/Z3 version ([\d.]+)/.exec(config)?.[1]}`;
}

/** The lines of the obligations that have `status`. @param {string} output @param {string} status */
function linesWith(output, status) {
  const reports = output.matchAll(
    new RegExp(`^@!!loc:(\\d+):.*\\n@!!status:(?:${status})\\n`, 'gm'),
  );
  return [...reports].map(([, line]) => line);
}

/**
 * Fingerprints stay in `folder`, so a mutant after its proof costs only the steps that it changes.
 * @param {import('./proofs.js').Attempt} attempt
 * @param {string} folder
 * @param {(text: string) => void} onProgress
 * @returns {Promise<{ verdict: string, obligations: number | null, summary: string }>}
 */
export async function runTlaps({ top, from, bug, modules }, folder, onProgress) {
  writeModules(folder, modules);
  const file = `${top}.tla`;
  /** @param {string} verdict @param {string} summary */
  const unproved = (verdict, summary) => ({ verdict, obligations: null, summary });

  // tlapm passes over a step that has no proof, and says so only in its summary.
  const outline = bug ? '' : await runTool(['tlapm', '--summary', file], folder);
  const own = outline.split(`summary of module "${top}"`)[1] ?? '';
  const gap = /(?:missing|omitted)_proof_\d+ at line (\d+)/.exec(own)?.[1];
  if (gap) return unproved('incomplete', `${file} has no proof at line ${gap}`);

  const limits = ['--stretch', bug ? STRETCH.mutant : STRETCH.proof, '--toolbox', `${from}`, '0'];
  const output = await runTool(['tlapm', ...OPTIONS, ...limits, file], folder, (_, soFar, stop) => {
    onProgress(`${linesWith(soFar, 'proved|trivial').length} obligations proved so far`);
    if (bug && linesWith(soFar, 'failed').length > 0) stop();
  });
  const failed = [...new Set(linesWith(output, 'failed'))];
  if (failed.length > 0) return unproved('fails', `${file} fails at line ${failed.join(', ')}`);
  const success = new RegExp(`${file}".*\\n\\[INFO\\]: All (\\d+) obligations? proved`);
  const obligations = Number(success.exec(output)?.[1] ?? 0);
  if (obligations > 0)
    return { verdict: 'proved', obligations, summary: `all ${obligations} obligations are proved` };
  return unproved(
    'incomplete',
    `tlapm gave no verdict:\n${output.trim().split('\n').slice(-10).join('\n')}`,
  );
}
