/** Reads what TLC prints under `-tool`: messages, each with a code and a severity. */
import { parseValues } from './outcome.js';

const MESSAGE = /@!@!@STARTMSG (\d+):(\d) @!@!@\r?\n([^]*?)@!@!@ENDMSG \1 @!@!@/g;
const ERROR = 1;
const STATE = 4;

// From tlc2.output.EC.
const VERSION = 2262;
const SUCCESS = 2193;
const STATISTICS = 2199;
const NAMED_VIOLATIONS = [2107, 2108, 2110, 2112];
const DEADLOCK = 2114;
const TEMPORAL_VIOLATION = 2116;
const TRACE_HEADINGS = [2121, 2264];

/** The last count of distinct states in `output`. @param {string} output */
export function statesIn(output) {
  const counts = [...output.matchAll(/([\d,]+) distinct states found/g)];
  return Number(counts.at(-1)?.[1].replaceAll(',', '') ?? 0);
}

/**
 * @param {{ code: number, text: string }} message
 * @param {import('./configurations.js').Configuration} configuration
 */
function violationIn({ code, text }, { tlcInvariants, properties }) {
  if (code === DEADLOCK) return 'Deadlock';
  // TLC does not say which temporal property failed.
  if (code === TEMPORAL_VIOLATION) return properties.join(' or ');
  if (!NAMED_VIOLATIONS.includes(code)) return undefined;
  const name = /(?:Invariant|[Pp]roperty) (\w+) is violated/.exec(text)?.[1] ?? '';
  if ([...tlcInvariants, ...properties].includes(name)) return name;
  // A part of a property is named by its place, which for a refinement is in the abstract spec.
  return properties.includes('Refines') ? 'Refines' : properties.join(' or ');
}

/** @param {string} text */
function traceState(text) {
  const [title, ...rest] = text.split('\n');
  const back = /^(\d+): Back to state/.exec(title);
  if (back) return { label: `Back to state ${back[1]}`, values: {} };
  const label = title.replace(/^\d+: | line \d+, col.* of module \w+|[<>]/g, '').trim();
  return { label, values: parseValues(rest.join('\n')) };
}

/**
 * @param {string} output
 * @param {import('./configurations.js').Configuration} configuration
 * @returns {import('./outcome.js').Outcome & { version: string }}
 */
export function readTlcOutput(output, configuration) {
  const messages = [...output.matchAll(MESSAGE)].map(([, code, severity, text]) => ({
    code: Number(code),
    severity: Number(severity),
    text: text.trim(),
  }));
  const textOf = (/** @type {number} */ wanted) => messages.find((m) => m.code === wanted)?.text;
  const steps = messages.filter(({ severity }) => severity === STATE);
  const outcome = {
    version: textOf(VERSION)?.replace('TLC2 Version ', '') ?? 'unknown',
    states: statesIn(textOf(STATISTICS) ?? ''),
    trace: steps.map(({ text }) => traceState(text)),
  };
  const errors = messages.filter((m) => m.severity === ERROR && !TRACE_HEADINGS.includes(m.code));
  if (errors.length === 0 && textOf(SUCCESS) && outcome.states > 0) return outcome;
  const violated = errors.length > 0 ? violationIn(errors[0], configuration) : undefined;
  if (violated) return { ...outcome, violated };
  // The parser and the JVM print outside messages.
  const loose = output.replace(MESSAGE, '').replace(/^(Parsing file|Semantic processing).*/gm, '');
  const error = [...errors.map(({ text }) => text), loose].join('\n').replace(/\n\s*\n/g, '\n');
  return { ...outcome, error: error.replace(/^@!@!@.*\n?/gm, '').trim() || 'TLC gave no verdict' };
}
