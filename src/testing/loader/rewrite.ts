/**
 * Rewrites JavaScript so that the explorer sees its plain accesses to shared memory.
 *
 * `o[k]` becomes `$latchwork.view(o)[k]`. Only the object is wrapped, so assignment, `++` and
 * destructuring keep their meaning and their order. Text is only inserted, and never a line.
 */
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Options } from 'acorn';
import type { Probes } from './probes.js';

export type Parse = (source: string, options: Options) => AnyNode;

/** Text that goes in before an offset of the source. */
export type Insertion = readonly [offset: number, text: string];

/**
 * In the order of the source. It throws `SyntaxError` if `source` is no module and no script.
 *
 * @param isLibrary Whether it is latchwork's own, which marks its deliberate races: see `core/racy.ts`.
 */
export function findInsertions(parse: Parse, source: string, isLibrary: boolean): Insertion[] {
  const insertions: Insertion[] = [];
  const wrappers = new Map<AnyNode, [open: string, close: string][]>();
  const wrap = (node: AnyNode, open: string, close: string) => {
    wrappers.set(node, [...(wrappers.get(node) ?? []), [open, close]]);
  };
  // The space keeps `return(a)[0]` two words.
  const probe = (name: keyof Probes, node: AnyNode, more = '') =>
    wrap(node, ` $latchwork.${name}(`, `${more})`);
  /** An element is no function, and wrapping a callee would change its `this` or its `new`. */
  const callees = new Set<AnyNode>();

  const member = (node: MemberExpression) => {
    const { object, property, optional } = node;
    if (!node.computed || object.type === 'Super' || callees.has(node) || isName(property)) return;
    // Inside the call, an earlier `?.` no longer skips this link.
    if (!optional && mayShortCircuit(object)) wrap(object, '', '?.');
    probe('view', object);
  };

  const call = (node: CallExpression | NewExpression) => {
    let callee = unparenthesized(node.callee);
    // It can be evaluated again if it is as simple as `Type` or `view.constructor`.
    const name = /^[a-z_$][\w$]*(\.[\w$]+)*$/i.exec(source.slice(callee.start, callee.end))?.[0];
    const [first, last] = [node.arguments.at(0), node.arguments.at(-1)];
    callees.add(callee);
    while (node.type === 'NewExpression' && callee.type === 'MemberExpression') {
      callees.add((callee = callee.object));
    }
    if (!first || !last) return;
    if (name === 'Function') {
      wrap(first, '...$latchwork.compileBody(', '');
      wrap(last, '', ')');
    } else if (first.type !== 'SpreadElement') {
      if (name === 'eval') probe('compile', first);
      else if (
        node.type === 'NewExpression' &&
        first === last &&
        name &&
        first.type !== 'Literal'
      ) {
        probe('argument', first, `, ${name}`);
      }
    }
  };

  const visit = (node: AnyNode): void => {
    const [name, body] = (isLibrary && functionOf(node)) || [];
    if (name === 'spinWhile') return;
    if (body && name?.startsWith('racy')) {
      wrap(body, '{ $latchwork.racing(1); try ', ' finally { $latchwork.racing(-1); } }');
    }
    if (node.type === 'MemberExpression') member(node);
    else if (node.type === 'CallExpression' || node.type === 'NewExpression') call(node);
    else if (node.type === 'TaggedTemplateExpression') callees.add(unparenthesized(node.tag));
    else if (node.type === 'ImportExpression') probe('awaited', node);
    else if (node.type === 'VariableDeclarator' && node.init && takesElements(node.id)) {
      probe('view', node.init);
    }
    const around = wrappers.get(node);
    if (around) insertions.push([node.start, around.map(([open]) => open).join('')]);
    for (const value of Object.values(node)) {
      if (isNode(value)) visit(value);
      else if (Array.isArray(value)) for (const v of value) if (isNode(v)) visit(v);
    }
    if (around) insertions.push([node.end, around.reduce((text, [, close]) => close + text, '')]);
  };

  visit(parseEither(parse, source));
  // The sort is stable, so what meets at one offset stays nested as it was visited.
  return insertions.sort((a, b) => a[0] - b[0]);
}

export function insert(source: string, insertions: readonly Insertion[]): string {
  let from = 0;
  const parts = insertions.map(([offset, text]) => source.slice(from, (from = offset)) + text);
  return parts.join('') + source.slice(from);
}

function parseEither(parse: Parse, source: string): AnyNode {
  const options: Options = {
    ecmaVersion: 'latest',
    preserveParens: true,
    allowReturnOutsideFunction: true,
  };
  try {
    return parse(source, { ...options, sourceType: 'module' });
  } catch {
    return parse(source, { ...options, sourceType: 'script' });
  }
}

/** The name and the body of a function or method. */
function functionOf(node: AnyNode): [string | undefined, AnyNode] | undefined {
  if (node.type === 'FunctionDeclaration') return [node.id?.name, node.body];
  if (node.type !== 'MethodDefinition' || !('name' in node.key)) return undefined;
  return [node.key.name, node.value.body];
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value;
}

/** A key such as `'length'`, which is no index. */
function isName(key: AnyNode): boolean {
  return key.type === 'Literal' && Number.isNaN(Number(key.value));
}

/** Whether a pattern is like `{ 0: first }`. */
function takesElements(pattern: AnyNode): boolean {
  if (pattern.type !== 'ObjectPattern') return false;
  return pattern.properties.some(
    (each) => each.type === 'Property' && (each.computed || each.key.type === 'Literal'),
  );
}

function unparenthesized(node: AnyNode): AnyNode {
  const isWrapper = node.type === 'ParenthesizedExpression' || node.type === 'ChainExpression';
  return isWrapper ? unparenthesized(node.expression) : node;
}

function mayShortCircuit(node: AnyNode): boolean {
  if (node.type === 'MemberExpression') return node.optional || mayShortCircuit(node.object);
  return node.type === 'CallExpression' && (node.optional || mayShortCircuit(node.callee));
}
