// Names an atomic operation after the `// step: Name` comment on its line, or on a caller's.
import { readFileSync } from 'node:fs';
import { sourceMapper } from '../../../dist/testing/source-map.js';
import { commentOn } from './comments.js';

const toSource = sourceMapper();
const sources = new Map();
const sites = new Map();

function commentAt(lines, line) {
  const comment = /^\/\/ step: (\w+(?: \| \w+)*)(\?)?/.exec(commentOn(lines, line));
  return { names: comment?.[1].split(' | ') ?? [], optional: comment?.[2] === '?' };
}

export function siteOf(frame) {
  const key = `${frame.file}:${frame.line}:${frame.column}`;
  if (!sites.has(key)) {
    const { file, line } = toSource(frame);
    if (!sources.has(file)) {
      sources.set(
        file,
        file.startsWith('file:') ? readFileSync(new URL(file), 'utf8').split('\n') : [],
      );
    }
    sites.set(key, { key, file, ...commentAt(sources.get(file), line) });
  }
  return sites.get(key);
}

/** Names the operations of one run. */
export class StepNames {
  #actions;
  #parts;
  /** The words of verified parts. The waiting core sleeps on them with no frame of the part. */
  #foreign = new Set();

  /** @param parts Paths under src/ whose comments speak of another model. */
  constructor(actions, parts) {
    this.#actions = actions;
    this.#parts = parts.map((path) => `/src/${path}`);
  }

  #isInPart({ file }) {
    return this.#parts.some((path) => file.includes(path));
  }

  isForeign({ buffer, byteOffset }) {
    return this.#foreign.has(`${buffer}:${byteOffset}`);
  }

  /**
   * The actions that `step` may be, from the outermost frame that names any. If that frame is a
   * caller's, `call` tells that call from others.
   */
  nameOf(step) {
    const stack = step.frames.map(siteOf);
    if (stack[0] && this.#isInPart(stack[0]))
      this.#foreign.add(`${step.buffer}:${step.byteOffset}`);
    for (let depth = stack.length - 1; depth >= (this.isForeign(step) ? 1 : 0); depth--) {
      const { key, names, optional } = stack[depth];
      const actions = names.filter((name) => this.#actions.includes(name));
      if (actions.length === 0 || this.#isInPart(stack[depth])) continue;
      return { actions, optional, call: depth > 0 ? key : undefined };
    }
    return undefined;
  }
}
