/** What `verify` and `check` share: arguments, progress, failures and the exit status. */
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { configurations, ROOT } from './configurations.js';
import { formatCount, formatTrace, summarize } from './outcome.js';
import { SetupError } from './source.js';

/** @typedef {import('./configurations.js').Configuration} Configuration */

/** One line for each configuration, and a count of those that failed. */
export class Report {
  #total;
  #traces;
  #title = '';
  #begun = 0;
  #start = 0;
  /** @type {Set<string>} */
  failed = new Set();

  /** @param {number} total @param {boolean} traces Whether to show how mutants are caught. */
  constructor(total, traces) {
    this.#total = total;
    this.#traces = traces;
  }

  /** @param {Configuration} configuration */
  begin({ id }) {
    this.#title = `[${++this.#begun}/${this.#total}] ${id}`;
    this.#start = performance.now();
    if (process.stdout.isTTY) process.stdout.write(`${this.#title} ...`);
  }

  /** @param {number} states */
  progress(states) {
    const line = `${this.#title}: ${formatCount(states)} states so far`;
    if (process.stdout.isTTY) process.stdout.write(`\r\x1b[K${line}`);
    else if (performance.now() - this.#start > 30_000) console.log(line);
  }

  /**
   * @param {Configuration} configuration
   * @param {string | undefined} fault
   * @param {import('./outcome.js').Outcome} [outcome] None if only TLC's record was read.
   */
  end({ id }, fault, outcome) {
    const seconds = ((performance.now() - this.#start) / 1000).toFixed(1);
    const passed = outcome ? `${summarize(outcome)} (${seconds} s)` : "TLC's record is current";
    if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
    console.log(`${this.#title}: ${fault ? `FAILED: ${fault}` : passed}`);
    if (fault) this.failed.add(id);
    if (outcome?.trace.length && (fault || this.#traces)) console.log(formatTrace(outcome.trace));
  }
}

/** @param {string} usage */
function readArguments(usage) {
  const flag = /** @type {const} */ ({ type: 'boolean', default: false });
  try {
    return parseArgs({
      allowPositionals: true,
      options: { help: flag, trace: flag, bounds: flag, root: { type: 'string', default: ROOT } },
    });
  } catch (error) {
    throw new SetupError(`${/** @type {Error} */ (error).message}\n${usage}`);
  }
}

/**
 * @typedef {object} Job
 * @property {string[]} names As given on the command line.
 * @property {Configuration[]} selected
 * @property {string} root
 * @property {boolean} bounds
 * @property {Report} report
 *
 * @param {string} usage
 * @param {(job: Job) => void | Promise<void>} work
 */
export async function runCommand(usage, work) {
  try {
    const { values, positionals: names } = readArguments(usage);
    if (values.help) return console.log(usage);
    const root = resolve(values.root);
    const selected = configurations(names, root);
    const report = new Report(selected.length, values.trace);
    await work({ names, selected, root, bounds: values.bounds, report });
    const failed = [...report.failed];
    if (failed.length === 0) return console.log(`All ${selected.length} passed.`);
    console.log(`${failed.length} of ${selected.length} failed: ${failed.join(', ')}`);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    console.error(error.message);
  }
  process.exitCode = 1;
}
