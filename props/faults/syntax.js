// Questions about a TypeScript syntax tree, for those that look for places to plant a fault.
import ts from 'typescript';

export function nodesIn(root, descend = () => true) {
  const nodes = [];
  const visit = (node) => {
    nodes.push(node);
    if (descend(node)) ts.forEachChild(node, visit);
  };
  visit(root);
  return nodes;
}

export const isMethodCall = (node) =>
  ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression);
export const methodOf = (node) => (isMethodCall(node) ? node.expression.name.text : undefined);
export const isAtomic = (node) =>
  isMethodCall(node) && node.expression.expression.getText() === 'Atomics';

/** Up to the end of a comment that trails it. */
export function spanOf(node) {
  const comments = ts.getTrailingCommentRanges(node.getSourceFile().text, node.end);
  return [node.getStart(), comments?.at(-1).end ?? node.end];
}

export const textOf = (node) => node.getSourceFile().text.slice(...spanOf(node));

export function uses(statement, earlier) {
  const declared = nodesIn(earlier).filter(
    (n) => ts.isVariableDeclaration(n) || ts.isBindingElement(n),
  );
  const names = declared.map((node) => node.name.getText());
  return nodesIn(statement).some((node) => ts.isIdentifier(node) && names.includes(node.text));
}

export const isStraight = (statement) =>
  !nodesIn(statement).some(
    (node) =>
      ts.isIterationStatement(node) ||
      ts.isReturnStatement(node) ||
      ts.isThrowStatement(node) ||
      ts.isBreakOrContinueStatement(node) ||
      ts.isYieldExpression(node),
  );
