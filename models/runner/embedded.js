/** Runs tla-checker, the WebAssembly checker that needs no Java. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { check_spec_with_options as checkSpec, initSync } from 'tla-checker/tla_checker.js';
import { parseValues } from './outcome.js';
import { printModules } from './tla/printer.js';
import { ModelError } from './tla/values.js';

/** @typedef {import('./configurations.js').Configuration} Configuration */

/** A search that would pass this many states fails as incomplete. */
const MAX_STATES = 20_000;

let loaded = false;

/** @param {string[] | null} parts A path, and for a temporal property the loop at its end. */
function traceOf(parts) {
  return (parts ?? []).flatMap((part, loop) => {
    const [, ...states] = part.split(/^State \d+.*\n/m);
    return states.map((text, index) => ({
      label: loop > 0 && index === 0 ? 'From here on, for ever' : '',
      values: parseValues(text),
    }));
  });
}

/**
 * Checks all but `Refines`, which needs INSTANCE and `[][A]_v`.
 * @param {Configuration} configuration
 * @returns {import('./outcome.js').Outcome}
 */
export function runEmbedded(configuration, maxStates = MAX_STATES) {
  if (!loaded) {
    const wasm = createRequire(import.meta.url).resolve('tla-checker/tla_checker_bg.wasm');
    initSync({ module: readFileSync(wasm) });
    loaded = true;
  }
  const properties = configuration.properties.filter((name) => name !== 'Refines');
  const checked = { INVARIANT: configuration.invariants.join(' '), PROPERTY: properties.join(' ') };
  const sections = Object.entries({ ...configuration.sections, ...checked });
  const options = {
    cfg_source: sections.flatMap(([key, text]) => (text ? [`${key} ${text}\n`] : [])).join(''),
    allow_deadlock: configuration.sections.CHECK_DEADLOCK === 'FALSE',
    max_states: maxStates,
    max_depth: maxStates,
  };
  let source;
  try {
    source = printModules(configuration.inlined);
  } catch (error) {
    if (error instanceof ModelError) return { states: 0, trace: [], error: error.message };
    throw error;
  }
  const report = JSON.parse(checkSpec(source, JSON.stringify(options)));
  const outcome = { states: report.states_explored, trace: traceOf(report.trace) };
  // It warns when it drops a formula that it cannot check.
  if (report.warnings?.length > 0) return { ...outcome, error: report.warnings.join('\n') };
  if (report.success) return outcome;
  switch (report.error_type) {
    case 'InvariantViolation': {
      const index = Number(/\d+/.exec(report.error_message));
      return { ...outcome, violated: configuration.invariants[index] };
    }
    case 'LivenessViolation':
      return { ...outcome, violated: properties.join(' or ') };
    case 'Deadlock':
      return { ...outcome, violated: 'Deadlock' };
    default:
      return { ...outcome, error: `${report.error_type}: ${report.error_message}` };
  }
}
