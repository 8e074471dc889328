import { parse } from 'acorn';
import { expect, test } from 'vitest';
import { findInsertions, insert } from '../../dist/testing/loader/rewrite.js';

/** What `body` returns or throws, and what it passed to `view`. */
function run(body) {
  const viewed = [];
  const same = (value) => value;
  const probes = { view: (o) => (viewed.push(o), o), argument: same, compile: same };
  const scope = {
    a: [1, [2]],
    o: {
      f() {
        return this;
      },
      C: Map,
      none: undefined,
    },
    nil: null,
  };
  try {
    const evaluate = new Function('$latchwork', ...Object.keys(scope), body);
    return {
      result: evaluate({ ...probes, compileBody: (...args) => args }, ...Object.values(scope)),
      viewed,
    };
  } catch (error) {
    return { result: error.name, viewed };
  }
}

test.each([
  ['return(a)[0]', 1],
  ['return (0, a)[1][0]', 2],
  ['const x = 5\na[0]++\nreturn a', 1],
  ['return typeof(a)[0]', 1],
  ['return `${a[0]}${a[1][0]}`', 3],
  ["const k = 'f'; return [o[k]() === o, (o[k])() === o, o[k]`` === o, o?.[k]() === o]", 0],
  ["const k = 'C'; return [new o[k](), new [o][0].C, new (o[k])(a.slice(2))]", 0],
  ['return [nil?.b[0].c, nil?.[0][1], nil?.f()[0], a?.[1][0]]', 6],
  ['return (nil?.b)[0]', 1],
  ['delete a[0]; return a', 1],
  ['[a[0], ...a[1]] = [7, 8]; ({ x: a[2] = 9 } = {}); return a', 3],
  ['for (a[0] in o); return a', 3],
  ['const log = []; (log.push(1), a)[(log.push(2), 0)] = log.push(3); return log', 1],
  ['class B extends Array { m() { return super[0] ?? this[0]; } }; return B.of(4).m()', 1],
  ['with (o) { return a[0] }', 1],
  [
    "const local = 3; return [eval('local'), Function('x', 'return x')(2), new Function(...['return 1'])()]",
    0,
  ],
  ['return nil[0]', 1],
  ["return a['length']", 0],
])('%s means the same when rewritten', (body, numViews) => {
  const rewritten = insert(body, findInsertions(parse, body, false));
  const { result, viewed } = run(rewritten);
  expect(result).toEqual(run(body).result);
  expect(viewed).toHaveLength(numViews);
  expect(rewritten.split('\n')).toHaveLength(body.split('\n').length);
});

test("a name marks a deliberate race only in the library's own code", () => {
  const source = 'function racyRead(w) { return w[0]; } function spinWhile(w) { w[0]; }';
  const rewrite = (isLibrary) => insert(source, findInsertions(parse, source, isLibrary));
  expect(rewrite(false).match(/\$latchwork\.\w+/g)).toEqual(Array(2).fill('$latchwork.view'));
  expect(rewrite(true).match(/(?<=\$latchwork\.)\w+/g)).toEqual(['racing', 'view', 'racing']);
});
