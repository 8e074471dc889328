/** The little that the runner needs to know of TLA+ and .cfg text without parsing it. */

/** A fault in the models, the command line or the machine's setup. It is shown without a stack. */
export class SetupError extends Error {}

/**
 * Replaces comments by spaces. Columns are kept, as they carry meaning in TLA+.
 * @param {string} text
 */
function blankComments(text) {
  const opening = /"(?:[^"\\\n]|\\.)*"|\\\*.*|\(\*/g;
  let result = '';
  for (let found; (found = opening.exec(text));) {
    if (found[0].startsWith('"')) continue;
    if (found[0] === '(*') opening.lastIndex = endOfBlock(text, opening.lastIndex);
    const comment = text.slice(found.index, opening.lastIndex);
    result += text.slice(result.length, found.index) + comment.replace(/[^\n]/g, ' ');
  }
  return result + text.slice(result.length);
}

/** Block comments nest. @param {string} text @param {number} from */
function endOfBlock(text, from) {
  const bracket = /\(\*|\*\)/g;
  bracket.lastIndex = from;
  for (let depth = 1, found; (found = bracket.exec(text));) {
    depth += found[0] === '(*' ? 1 : -1;
    if (depth === 0) return bracket.lastIndex;
  }
  return text.length;
}

/**
 * The names in each `keyword a, b, c`.
 * @param {string} code Without comments.
 * @param {string} keyword
 */
export function namesAfter(code, keyword) {
  const lists = code.matchAll(new RegExp(`\\b${keyword}\\s+(\\w+(?:\\s*,\\s*\\w+)*)`, 'g'));
  return [...lists].flatMap(([, list]) => list.split(/\s*,\s*/));
}

/** What lies between a module's first and last lines, without comments. @param {string} text */
export function moduleBody(text) {
  return blankComments(text)
    .replace(/^[^]*?-{4,}\s*MODULE\s+\w+\s*-{4,}/, (header) => header.replace(/[^\n]/g, ''))
    .replace(/={4,}[^]*/, '');
}

const SECTION = new RegExp(
  '\\b(SPECIFICATION|INIT|NEXT|CONSTANTS?|INVARIANTS?|PROPERTY|PROPERTIES|CHECK_DEADLOCK|' +
    '(?:ACTION_)?CONSTRAINTS?|SYMMETRY|VIEW)\\b',
);

/**
 * The sections of a .cfg file, by their keyword in the singular.
 * @param {string} text
 * @returns {Record<string, string | undefined>}
 */
export function sectionsOf(text) {
  /** @type {Record<string, string>} */
  const sections = {};
  const pieces = blankComments(text).split(SECTION);
  for (let i = 1; i < pieces.length; i += 2) {
    const keyword = pieces[i].replace(/IES$/, 'Y').replace(/S$/, '');
    sections[keyword] = `${sections[keyword] ?? ''}\n${pieces[i + 1]}`.trim();
  }
  return sections;
}

/**
 * The files and folders of src/ that a module's comments name. A bare file name is in the folder
 * of the path before it.
 * @param {{ text: string }} module
 */
export function sourcesOf({ text }) {
  let folder = '';
  return [...text.matchAll(/\b(src\/(?:[\w-]+\/)*)([\w-]+\.ts)?|[\w-]+\.ts/g)].map(
    ([name, own, file = '']) => (own ? (folder = own) + file : folder + name),
  );
}
