// Faults in the use of atomics. Each function yields `[kind, edits]` for the faults at one node.
import ts from 'typescript';
import { isAtomic, isStraight, methodOf, nodesIn, spanOf, textOf, uses } from './syntax.js';

/** An atomic operation, or the `notify` of an event count. */
const isOperation = (node) => isAtomic(node) || methodOf(node) === 'notify';
const operationsIn = (node) =>
  nodesIn(node, (inner) => !ts.isFunctionLike(inner)).filter(isOperation);

export function* callFaults(node) {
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

/** Moves a statement's operation ahead of the one before it in the same block. */
export function* swapFault(node) {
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
