// Rewrites the top level of the library's one file, for users' bundlers and for the JIT.
import MagicString from 'magic-string';

/** Whether a bundler can see for itself that evaluating `node` does nothing else. */
function isInert(node) {
  if (node.type !== 'ClassExpression') return /^Literal$|FunctionExpression$/.test(node.type);
  return node.body.body.every(
    ({ type, static: isStatic }) =>
      type === 'MethodDefinition' || (type !== 'StaticBlock' && !isStatic),
  );
}

/**
 * Lets a bundler drop any unused declaration, where `sideEffects: false` does so for whole files
 * only. A class that registers itself as a handle counts as pure, since `attach` names them all.
 */
function markPure(text, { id, init }) {
  if (!init || isInert(init)) return;
  // Inside the arrow function, a class no longer takes the name of its variable.
  if (init.type === 'ClassExpression' && !init.id) {
    text.appendLeft(init.start + 'class'.length, ` ${id.name}`);
  }
  text.prependRight(init.start, '/* @__PURE__ */ (() => (').appendLeft(init.end, '))()');
}

/** V8 folds a module's constants into optimised code only if they are not exported. */
function exportCopies(text, { start, end, specifiers }) {
  const copies = specifiers.map(({ local }, i) => `const $${i} = ${local.name};\n`);
  const names = specifiers.map(({ exported }, i) => `$${i} as ${exported.name}`);
  text.overwrite(start, end, `${copies.join('')}export { ${names.join(', ')} };`);
}

/** A Rolldown plugin for the chunk called `name`. */
export const reshape = (name) => ({
  name: 'reshape',
  renderChunk(code, chunk) {
    if (chunk.name !== name) return undefined;
    const text = new MagicString(code);
    for (const statement of this.parse(code).body) {
      const { type, kind, start, end, declarations } = statement;
      if (type === 'ExportNamedDeclaration') {
        exportCopies(text, statement);
      } else if (type === 'VariableDeclaration') {
        // The sources have no `var`: these are the classes.
        if (kind === 'var') text.overwrite(start, start + 'var'.length, 'const');
        for (const declaration of declarations) markPure(text, declaration);
      } else if (type !== 'FunctionDeclaration') {
        this.error(`A module may only declare things, unlike this: ${code.slice(start, end)}`);
      }
    }
    return { code: text.toString(), map: text.generateMap({ hires: 'boundary' }) };
  },
});
