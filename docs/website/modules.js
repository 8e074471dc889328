// The TLA+ modules, and where in them each name is defined.
import { posix } from 'node:path';
import { moduleBody, namesAfter } from '../../models/runner/source.js';
import { filesUnder, read } from './files.js';

/** Each definition's lines, and the comment at the head of its paragraph. */
function definitionsIn(path, text) {
  const lines = text.split('\n');
  return lines.flatMap((line, start) => {
    const name = /^(?:LOCAL )?(\w+)(?:\([^)]*\))? *==/.exec(line)?.[1];
    if (!name) return [];
    let [top, end] = [start, start + 1];
    while (top > 0 && !/^(-{4}|$)/.test(lines[top - 1])) top--;
    while (/^\s/.test(lines[end] ?? '')) end++;
    const comments = lines.slice(top, start).filter((above) => above.startsWith('(*'));
    const comment = comments.map((above) => above.replace(/^\(\*|\*\)$/g, '').trim()).join(' ');
    return [{ name, path, line: start + 1, comment, text: lines.slice(start, end).join('\n') }];
  });
}

export const modules = new Map(
  [...filesUnder('spec', '.tla'), ...filesUnder('models', '.tla')].map((path) => {
    const text = read(path);
    const parents = namesAfter(moduleBody(text), 'EXTENDS');
    return [posix.basename(path, '.tla'), { path, parents, own: definitionsIn(path, text) }];
  }),
);

/** What a module defines, itself or through those that it extends. */
export function definitionsOf(name) {
  const { parents = [], own = [] } = modules.get(name) ?? {};
  const inherited = parents.flatMap((parent) => [...definitionsOf(parent)]);
  return new Map([...inherited, ...own.map((definition) => [definition.name, definition])]);
}
