// ESLint rule: each Atomics call names the action of its model, or says why it needs none.
// props/support/README.md describes the comments.
import { commentOn } from '../props/support/conformance/comments.js';

const REASON = /\/\/ no step: \S/;

export default {
  meta: {
    type: 'problem',
    messages: { unnamed: 'Add "// step: Action", or "// no step: why it needs none".' },
  },
  create(context) {
    const { lines } = context.sourceCode;
    return {
      'CallExpression > MemberExpression.callee[object.name="Atomics"]'(node) {
        const { line } = node.loc.start;
        const above = lines[line - 2]?.trim() ?? '';
        if (above.startsWith('//') && REASON.test(above)) return;
        if (/^\/\/ (step: [A-Z]|no step: \S)/.test(commentOn(lines, line))) return;
        context.report({ node, messageId: 'unnamed' });
      },
    };
  },
};
