/** What a checker found, whether that is what the configuration asks for, and how it is shown. */

/**
 * @typedef {object} TraceState
 * @property {string} label The action that led here, if the checker names it.
 * @property {Record<string, string>} values Empty for a closing remark, such as "Stuttering".
 *
 * @typedef {object} Outcome
 * @property {string} [violated] An invariant, a property, or `Deadlock`.
 * @property {string} [error] Why the search did not finish.
 * @property {number} states Distinct states.
 * @property {TraceState[]} trace
 */

/**
 * Why `outcome` fails its configuration, if it does.
 * @param {import('./configurations.js').Configuration} configuration
 * @param {Outcome} outcome
 */
export function faultOf({ expect }, { violated, error }) {
  if (error !== undefined) return `the search did not finish: ${error}`;
  if (violated === expect) return undefined;
  if (!expect) return `${violated} is violated`;
  if (!violated) return `the mutant survived: it should violate ${expect}`;
  return `the mutant should violate ${expect}, but violates ${violated}`;
}

/** @param {number} count */
export const formatCount = (count) => count.toLocaleString('en-US');

/** @param {Outcome} outcome */
export function summarize({ violated, states }) {
  return violated ? `caught by ${violated}` : `holds in ${formatCount(states)} states`;
}

/** The first state in full, and then only what each step changes. @param {TraceState[]} trace */
export function formatTrace(trace) {
  const lines = trace.flatMap(({ label, values }, index) => {
    const before = trace[index - 1]?.values ?? {};
    const changed = Object.keys(values).filter((name) => values[name] !== before[name]);
    const title = `${String(index + 1).padStart(4)}. ${label}`.trimEnd();
    return [title, ...changed.sort().map((name) => `        ${name} = ${values[name]}`)];
  });
  return lines.join('\n');
}

/**
 * Reads `name = value` lines, as both checkers print a state. A value may go on over lines.
 * @param {string} text
 */
export function parseValues(text) {
  const [, ...pieces] = text.split(/^(?:\/\\ | {2})?(\w+) = /m);
  /** @type {Record<string, string>} */
  const values = {};
  for (let i = 0; i < pieces.length; i += 2) {
    values[pieces[i]] = pieces[i + 1].replace(/\s+/g, ' ').trim();
  }
  return values;
}
