// Finds the faults that can be planted in a TypeScript file. Each keeps the step comments in place.
import ts from 'typescript';
import * as atomicFaults from './atomic-faults.js';
import * as plainFaults from './plain-faults.js';
import { nodesIn } from './syntax.js';

const FINDERS = [...Object.values(atomicFaults), ...Object.values(plainFaults)];

function functionOf(node) {
  const named = ts.findAncestor(
    node,
    (outer) => ts.isFunctionLike(outer) && outer.name !== undefined,
  );
  return named?.name.getText() ?? 'module';
}

/** Each fault as `{ id, kind, line, source }`. The id survives edits elsewhere in the file. */
export function faultsIn(path, text) {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const counts = new Map();
  return nodesIn(file).flatMap((node) =>
    FINDERS.flatMap((find) => [...find(node)]).map(([kind, edits]) => {
      const name = `${path} ${functionOf(node)}: ${kind}`;
      counts.set(name, (counts.get(name) ?? 0) + 1);
      const edit = (source, [from, to, insert]) =>
        source.slice(0, from) + insert + source.slice(to);
      return {
        id: counts.get(name) > 1 ? `${name} (${counts.get(name)})` : name,
        kind,
        line: file.getLineAndCharacterOfPosition(node.getStart()).line + 1,
        source: edits.reduceRight(edit, text),
      };
    }),
  );
}
