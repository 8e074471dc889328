/** What `verify`, `check` and `prove` share: arguments, progress, failures and the exit status. */
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from './configurations.js';
import { formatTrace, summarize } from './outcome.js';
import { SetupError } from './source.js';

/** @typedef {import('./configurations.js').Configuration} Configuration */

/** One line for each configuration or proof, and a count of those that failed. */
export class Report {
  #total;
  #traces;
  #title = '';
  #begun = 0;
  #start = 0;
  #shown = 0;
  /** @type {Set<string>} */
  failed = new Set();

  /** @param {number} total @param {boolean} traces Whether to show how mutants are caught. */
  constructor(total, traces) {
    this.#total = total;
    this.#traces = traces;
  }

  /** @param {{ id: string }} subject */
  begin({ id }) {
    this.#title = `[${++this.#begun}/${this.#total}] ${id}`;
    this.#start = this.#shown = performance.now();
    if (process.stdout.isTTY) process.stdout.write(`${this.#title} ...`);
  }

  /** @param {string} text */
  progress(text) {
    const line = `${this.#title}: ${text}`;
    if (process.stdout.isTTY) process.stdout.write(`\r\x1b[K${line}`);
    else if (performance.now() - this.#shown > 30_000) {
      this.#shown = performance.now();
      console.log(line);
    }
  }

  /** @param {{ id: string }} subject @param {string | undefined} fault @param {string} [summary] */
  conclude({ id }, fault, summary) {
    const seconds = ((performance.now() - this.#start) / 1000).toFixed(1);
    const passed = summary ? `${summary} (${seconds} s)` : "TLC's record is current";
    if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
    console.log(`${this.#title}: ${fault ? `FAILED: ${fault}` : passed}`);
    if (fault) this.failed.add(id);
  }

  /**
   * @param {Configuration} configuration
   * @param {string | undefined} fault
   * @param {import('./outcome.js').Outcome} [outcome] None if only TLC's record was read.
   */
  end(configuration, fault, outcome) {
    this.conclude(configuration, fault, outcome && summarize(outcome));
    if (outcome?.trace.length && (fault || this.#traces)) console.log(formatTrace(outcome.trace));
  }
}

/** @param {string} usage */
function readArguments(usage) {
  const flag = /** @type {const} */ ({ type: 'boolean', default: false });
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        help: flag,
        trace: flag,
        bounds: flag,
        cache: { type: 'string' },
        root: { type: 'string', default: ROOT },
      },
    });
  } catch (error) {
    throw new SetupError(`${/** @type {Error} */ (error).message}\n${usage}`);
  }
}

/**
 * @template T
 * @typedef {object} Job
 * @property {string[]} names As given on the command line.
 * @property {T[]} selected
 * @property {string} root
 * @property {boolean} bounds
 * @property {string | undefined} cache
 * @property {Report} report
 */

/**
 * @template T
 * @param {string} usage
 * @param {(names: string[], root: string) => T[]} select
 * @param {(job: Job<T>) => void | Promise<void>} work
 */
export async function runCommand(usage, select, work) {
  try {
    const { values, positionals: names } = readArguments(usage);
    if (values.help) return console.log(usage);
    const root = resolve(values.root);
    const selected = select(names, root);
    const report = new Report(selected.length, values.trace);
    await work({ names, selected, root, bounds: values.bounds, cache: values.cache, report });
    const failed = [...report.failed];
    if (failed.length === 0) return console.log(`All ${selected.length} passed.`);
    console.log(`${failed.length} of ${selected.length} failed: ${failed.join(', ')}`);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    console.error(error.message);
  }
  process.exitCode = 1;
}
