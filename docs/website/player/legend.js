// Puts a model's legend together, and holds it to the model.
import { moduleBody } from '../../../models/runner/source.js';
import { Model } from '../../../models/runner/tla/model.js';
import { OPERATORS } from '../../../models/runner/tla/operators.js';
import { guides, tableRows } from '../manual.js';
import { LEGENDS } from './legends.js';
import { parseExpression, piecesOf } from './narrator.js';

/** The names and strings in an expression that the model does not have. */
function unknownIn(node, scope, code, bound) {
  const inner = [...bound, ...(node.bounds ?? []).map(({ name }) => name)];
  const parts = [...node.args, ...(node.bounds ?? []).map(({ set }) => set)];
  const unknown = parts.flatMap((part) => unknownIn(part, scope, code, inner));
  const { name, value } = node;
  if (name && !scope.find(name) && !bound.includes(name) && !Object.hasOwn(OPERATORS, name)) {
    unknown.push(name);
  }
  // A record's field is a string too.
  if (typeof value === 'string' && !code.includes(`"${value}"`) && !code.includes(`${value} |->`)) {
    unknown.push(`"${value}"`);
  }
  return unknown;
}

/** What each action does, from the tables of a page whose first column is headed `table`. */
function stepsOn(path, table) {
  const guide = guides.find((page) => page.path.endsWith(`/${path}`));
  if (!guide) throw new Error(`A legend names the page ${path}, which the manual does not have`);
  return tableRows(guide.text)
    .filter(({ headings }) => headings[0] === table)
    .flatMap(({ cells: [names, text] }) => names.match(/\w+/g).map((name) => [name, text]));
}

/** The legends of the modules that a configuration reads, as one. Throws if it does not fit. */
export function legendOf(configuration, legends = LEGENDS) {
  const { id, component, inlined } = configuration;
  const model = new Model(configuration);
  const code = inlined.map(({ text }) => moduleBody(text).replace(/ +/g, ' ')).join('\n');
  const legend = { shared: {}, task: {}, steps: {}, explained: [] };
  // A protocol's phrases come before those of the modules that it extends.
  for (const { name, folder, text } of inlined
    .toReversed()
    .filter((module) => legends[module.name])) {
    const { page, table = 'Step', shared = {}, task } = legends[name];
    const steps = stepsOn(page, table);
    const gone = [task, ...Object.values(shared)]
      .flatMap(Object.entries)
      .flatMap(([condition, phrase]) => [condition, ...piecesOf(phrase).filter((_, i) => i % 2)])
      .flatMap((source) => unknownIn(parseExpression(source), model.scope, code, ['t']));
    // A protocol need not take every action of a module that it extends.
    const isProtocol = folder === component;
    const exists = (step) => (isProtocol ? model.actions.includes(step) : model.scope.find(step));
    gone.push(...steps.map(([step]) => step).filter((step) => !exists(step)));
    if (gone.length > 0) {
      const names = [...new Set(gone)].join(', ');
      throw new Error(
        `The legend of ${name}, or the steps in ${page}, name what ${id} does not have: ${names}`,
      );
    }
    Object.assign(legend.shared, shared);
    Object.assign(legend.task, task);
    legend.steps = { ...Object.fromEntries(steps), ...legend.steps };
    const own = moduleBody(text);
    // Only a protocol's own legend knows all of its labels.
    const isWorded = (v) => new RegExp(`\\b${v}\\b`).test(own) && (isProtocol || v !== 'pc');
    legend.explained.push(...model.variables.filter(isWorded));
  }
  return legend;
}
