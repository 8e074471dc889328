// Faults around plain memory, locks and waits. Each function yields `[kind, edits]`, with the edits
// in the order of the text.
import ts from 'typescript';
import { isAtomic, isStraight, methodOf, nodesIn, spanOf, textOf, uses } from './syntax.js';

const { SyntaxKind } = ts;

const ownNodes = (node) => nodesIn(node, (inner) => inner === node || !ts.isFunctionLike(inner));
const receiverOf = (call) => call.expression.expression.getText();
const isOnLock = (node, method) => methodOf(node) === method && /lock$/i.test(receiverOf(node));
const isEnter = (node) => /^enter(Shared)?$/.test(methodOf(node)) || isOnLock(node, 'begin');
const isLeave = (node) => /^leave(Shared)?$/.test(methodOf(node)) || isOnLock(node, 'end');
const calleeOf = (call) => [call.expression.getStart(), call.expression.end];

function isPlainWrite(node) {
  if (methodOf(node) === 'write') return true;
  const isAssignment =
    ts.isBinaryExpression(node) && /^[^=!<>]?=$/.test(node.operatorToken.getText());
  return isAssignment && ts.isElementAccessExpression(node.left);
}

const publishes = (node) =>
  isLeave(node) || (isAtomic(node) && !/load|notify|wait/.test(methodOf(node)));

/** Moves a plain write past the next statement of its block that unlocks, or writes atomically. */
export function* lateWrite(node) {
  const siblings = node.parent?.statements;
  if (!siblings?.includes(node) || !isStraight(node) || !ownNodes(node).some(isPlainWrite)) return;
  const later = siblings.slice(siblings.indexOf(node) + 1);
  const passed = later.slice(0, later.findIndex((each) => ownNodes(each).some(publishes)) + 1);
  if (passed.length === 0 || passed.some((each) => !isStraight(each) || uses(each, node))) return;
  const [, end] = spanOf(passed.at(-1));
  yield [
    'a plain write moved past its publication',
    [
      [...spanOf(node), ''],
      [end, end, `\n${textOf(node)}\n`],
    ],
  ];
}

/** The last of `statements` that does work before one of them unlocks. */
function lastUnderLock(statements) {
  const end = statements.findIndex((each) => /\.#?(leave|end\()/.test(each.getText()));
  const works = (each) => ownNodes(each).some((n) => ts.isCallExpression(n) || isPlainWrite(n));
  return statements.slice(0, end < 0 ? undefined : end).findLast(works);
}

/** Unlocks before a section's last work: in `lock.run(() => { … })`, or in `try { …; leave }`. */
export function* earlyUnlock(node) {
  const kind = 'an access moved out of its lock';
  const before = (statement, text) => [statement.getStart(), statement.getStart(), `${text}\n`];
  if (isOnLock(node, 'run')) {
    const last = lastUnderLock(node.arguments[0].body?.statements ?? []);
    if (last) yield [kind, [before(last, `${receiverOf(node)}.end();`)]];
  } else if (ts.isTryStatement(node)) {
    const { statements } = node.tryBlock;
    const leave = statements.find((each) => each.expression && isLeave(each.expression));
    const last = leave && lastUnderLock(statements);
    if (last) yield [kind, [before(last, textOf(leave)), [...spanOf(leave), '']]];
  }
}

/** Runs a section without its lock. A function that both takes a lock and leaves it does neither. */
export function* noLock(node) {
  const kind = 'a lock left out';
  if (isOnLock(node, 'run')) yield [kind, [[...calleeOf(node), '((section, a) => section(a))']]];
  if (!ts.isFunctionLike(node) || !node.body) return;
  const calls = ownNodes(node).filter((each) => isEnter(each) || isLeave(each));
  if (!calls.some(isEnter) || !calls.some(isLeave)) return;
  yield [kind, calls.map((call) => [...calleeOf(call), 'Boolean'])];
}

/** A container writes to its log by a call of its own. */
export function* noLogEntry(node) {
  if (!ts.isCallExpression(node) || !/log\.(save\w+|open)$/i.test(node.expression.getText()))
    return;
  yield ['an undo entry left out', [[...calleeOf(node), 'Boolean']]];
}

/** The pool's `store.set` and `store.add` log the old value, and then write. */
export function* undoFaults(node) {
  const method = methodOf(node);
  if (method !== 'set' && method !== 'add') return;
  const store = receiverOf(node);
  const isStore =
    /\bstore$/.test(store) ||
    (store === 'this' && /store\.ts$/.test(node.getSourceFile().fileName));
  if (!isStore || node.arguments.length !== 2) return;
  const write = `const old = ${store}.words[i]; ${store}.words[i] ${method === 'add' ? '+=' : '='} v;`;
  yield ['an undo entry left out', [[...calleeOf(node), `((i, v) => { ${write} })`]]];
  if (store !== 'this') return;
  const late = `const now = this.words[i]; this.words[i] = old; this.set(i, now);`;
  yield ['an undo entry written late', [[...calleeOf(node), `((i, v) => { ${write} ${late} })`]]];
}

/** Leaves a wait's loop after its first wake-up, without testing the condition again. */
export function* noRecheck(node) {
  if (!ts.isYieldExpression(node) || !ts.isExpressionStatement(node.parent)) return;
  const siblings = node.parent.parent.statements ?? [];
  if (siblings.slice(siblings.indexOf(node.parent) + 1).some(ts.isReturnStatement)) return;
  const loop = ts.findAncestor(
    node,
    (each) => ts.isIterationStatement(each) || ts.isFunctionLike(each),
  );
  if (
    ts.isFunctionLike(loop) ||
    !/: Protocol</.test(ts.findAncestor(node, ts.isFunctionLike).getText())
  )
    return;
  const [start, end] = spanOf(node.parent);
  yield [
    'a re-check after a wake-up dropped',
    [
      [start, start, '{ '],
      [end, end, '\nbreak; }'],
    ],
  ];
}

const OFF_BY_ONE = new Map([
  [SyntaxKind.LessThanToken, '<='],
  [SyntaxKind.LessThanEqualsToken, '<'],
  [SyntaxKind.GreaterThanToken, '>='],
  [SyntaxKind.GreaterThanEqualsToken, '>'],
]);

/** Only in a function that itself uses an atomic or sleeps, and not in the head of a `for`. */
export function* offByOne(node) {
  const operator = ts.isBinaryExpression(node) && OFF_BY_ONE.get(node.operatorToken.kind);
  const owner = operator && ts.findAncestor(node, ts.isFunctionLike);
  if (!owner || ts.isForStatement(node.parent)) return;
  const isProtocol = /\): Protocol</.test(owner.getText()) || ownNodes(owner).some(isAtomic);
  const token = node.operatorToken;
  if (isProtocol) yield ['a comparison off by one', [[token.getStart(), token.end, operator]]];
}
