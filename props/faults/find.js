// Finds the faults that can be planted in a TypeScript file. Each keeps the step comments in place.
import ts from 'typescript';

function nodesIn(root, descend = () => true) {
  const nodes = [];
  const visit = (node) => {
    nodes.push(node);
    if (descend(node)) ts.forEachChild(node, visit);
  };
  visit(root);
  return nodes;
}

const isMethodCall = (node) =>
  ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression);
const methodOf = (node) => (isMethodCall(node) ? node.expression.name.text : undefined);
const isAtomic = (node) => isMethodCall(node) && node.expression.expression.getText() === 'Atomics';

/** An atomic operation, or the `notify` of an event count. */
const isOperation = (node) => isAtomic(node) || methodOf(node) === 'notify';
const operationsIn = (node) =>
  nodesIn(node, (inner) => !ts.isFunctionLike(inner)).filter(isOperation);

function functionOf(node) {
  const named = ts.findAncestor(
    node,
    (outer) => ts.isFunctionLike(outer) && outer.name !== undefined,
  );
  return named?.name.getText() ?? 'module';
}

/** Up to the end of a comment that trails it. */
function spanOf(node) {
  const comments = ts.getTrailingCommentRanges(node.getSourceFile().text, node.end);
  return [node.getStart(), comments?.at(-1).end ?? node.end];
}

const textOf = (node) => node.getSourceFile().text.slice(...spanOf(node));

function* callFaults(node) {
  const callee = () => [node.expression.getStart(), node.expression.end];
  if (methodOf(node) === 'notify') yield ['notify dropped', [[...callee(), '(() => 0)']]];
  if (isAtomic(node) && methodOf(node) === 'compareExchange') {
    const store = 'Atomics.store(a, i, to)';
    const standIn = (body) => [[...callee(), `((a, i, from, to) => { ${body} })`]];
    yield ['compare-exchange made a store', standIn(`${store}; return from;`)];
    yield [
      'compare-exchange made a load and a store',
      standIn(`const found = Atomics.load(a, i); if (found === from) ${store}; return found;`),
    ];
  }
}

function uses(statement, earlier) {
  const declared = nodesIn(earlier).filter(
    (n) => ts.isVariableDeclaration(n) || ts.isBindingElement(n),
  );
  const names = declared.map((node) => node.name.getText());
  return nodesIn(statement).some((node) => ts.isIdentifier(node) && names.includes(node.text));
}

const isStraight = (statement) =>
  !nodesIn(statement).some(
    (node) =>
      ts.isIterationStatement(node) ||
      ts.isReturnStatement(node) ||
      ts.isThrowStatement(node) ||
      ts.isBreakOrContinueStatement(node) ||
      ts.isYieldExpression(node),
  );

/** Moves a statement's operation ahead of the one before it in the same block. */
function* swapFault(node) {
  const siblings = node.parent?.statements;
  if (!siblings?.includes(node) || operationsIn(node).length === 0 || !isStraight(node)) return;
  const before = siblings.slice(0, siblings.indexOf(node));
  const first = before.findLast((statement) => operationsIn(statement).length > 0);
  if (!first) return;
  const passed = before.slice(before.indexOf(first));
  if (!passed.every(isStraight)) return;
  const isFree = (statement) => !passed.some((earlier) => uses(statement, earlier));
  // A condition on the first one's result cannot move, so the second then loses it.
  const guarded = ts.isIfStatement(node) && !node.elseStatement ? node.thenStatement : undefined;
  const moved = [node, guarded].find(
    (part) => part && operationsIn(part).length > 0 && isFree(part),
  );
  if (!moved) return;
  const start = first.getStart();
  yield [
    'two atomics swapped',
    [
      [start, start, `${textOf(moved)}\n`],
      [...spanOf(node), ''],
    ],
  ];
}

/** Each fault as `{ id, line, source }`. The id survives edits elsewhere in the file. */
export function faultsIn(path, text) {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const counts = new Map();
  return nodesIn(file).flatMap((node) =>
    [...callFaults(node), ...swapFault(node)].map(([kind, edits]) => {
      const name = `${path} ${functionOf(node)}: ${kind}`;
      counts.set(name, (counts.get(name) ?? 0) + 1);
      const edit = (source, [from, to, insert]) =>
        source.slice(0, from) + insert + source.slice(to);
      return {
        id: counts.get(name) > 1 ? `${name} (${counts.get(name)})` : name,
        line: file.getLineAndCharacterOfPosition(node.getStart()).line + 1,
        source: edits.reduceRight(edit, text),
      };
    }),
  );
}
