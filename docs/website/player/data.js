// All that the player shows of a component, read from its models, its code and its pages.
import { configurations } from '../../../models/runner/configurations.js';
import { formatCount } from '../../../models/runner/outcome.js';
import { currentResult, readResults, recordFault } from '../../../models/runner/results.js';
import { highlightScript, highlightTla } from '../highlight.js';
import { anchor, escape } from '../html.js';
import { guides, tableRows } from '../manual.js';
import { definitionsOf, modules } from '../modules.js';
import { counterexample } from './counterexample.js';
import { legendOf } from './legend.js';
import { LEGENDS } from './legends.js';
import { Narrator } from './narrator.js';
import { stepFinder } from './steps.js';

const all = configurations();
const results = readResults();
/** The large ones may use what only TLC reads. */
const playable = all.filter(({ kind }) => kind !== 'large');

export const components = [...new Set(playable.map(({ component }) => component))];
export const configurationAt = (path) => all.find(({ id }) => path === `models/${id}.cfg`);
export const configurationsOf = (component) => playable.filter((c) => c.component === component);

export const isModelOf = (component, path) =>
  path.startsWith(`models/${component}/`) && path.endsWith('.tla');
export const guidesOf = (component) =>
  guides.filter(({ links }) => links.some((path) => isModelOf(component, path)));

const orphans = Object.keys(LEGENDS).filter((name) => !modules.has(name));
if (orphans.length > 0) throw new Error(`There is a legend, but no module, for ${orphans}`);

const stories = new Map();

/** A configuration's narrator, and for a mutant its counterexample. */
export function storyOf(configuration) {
  if (stories.has(configuration)) return stories.get(configuration);
  const { id, kind } = configuration;
  const fault = kind === 'mutant' && recordFault(configuration, results);
  if (fault) throw new Error(`${id}: ${fault}`);
  const legend = legendOf(configuration);
  const narrator = new Narrator(configuration, legend);
  const recorded = currentResult(configuration, results)?.run;
  const run = recorded && counterexample(narrator, recorded);
  stories.set(configuration, { legend, narrator, run });
  return stories.get(configuration);
}

const withoutMarkup = (text) => text.replace(/\[([^\]]*)\]\([^)]*\)/g, '$1').replaceAll('`', '');

/** What a property promises: its comment in the model, or else its row in a table of guarantees. */
export function meaningOf({ component, modules: read }, property) {
  if (property === 'Deadlock') return 'Some task can always take a step.';
  if (property === 'Refines') return 'Each step is one that the spec allows.';
  const row = guidesOf(component)
    .flatMap(({ text }) => tableRows(text))
    .find(
      ({ headings, cells }) =>
        headings[0] === 'Guarantee' && cells.at(-1).includes(`\`${property}\``),
    );
  return (
    definitionsOf(read.at(-1).name).get(property)?.comment || withoutMarkup(row?.cells[0] ?? '')
  );
}

export function verdictOf(configuration) {
  const result = currentResult(configuration, results);
  if (!result) return 'TLC has not checked these sources.';
  if (result.verdict === 'holds')
    return `TLC found no violation in its ${formatCount(result.states)} states.`;
  return `TLC's verdict: ${result.verdict}.`;
}

function excerpt(path, first, lines, link, marked) {
  const line = marked ?? first;
  const spans = lines.map(
    (html, i) => `<span${first + i === marked ? ' class="marked"' : ''}>${html}\n</span>`,
  );
  const caption = anchor(`${link(path)}#L${line}`, escape(`${path}:${line}`));
  return `<figure><figcaption>${caption}</figcaption><pre class="listing">${spans.join('')}</pre></figure>`;
}

function codeExcerpt({ path, text, line }, link) {
  const first = Math.max(line - 3, 1);
  const lines = highlightScript(text).slice(first - 1, line + 2);
  const indent = Math.min(...lines.filter(Boolean).map((html) => /^ */.exec(html)[0].length));
  return excerpt(
    path,
    first,
    lines.map((html) => html.slice(indent)),
    link,
    line,
  );
}

function actionsOf(configuration, link) {
  const { legend, narrator } = storyOf(configuration);
  const root = configuration.inlined.at(-1).name;
  const definitions = definitionsOf(root);
  const linesOf = stepFinder(configuration, playable);
  return ['Init', ...narrator.model.actions].flatMap((name) => {
    if (!definitions.has(name)) return [];
    const { path, line, text, comment } = definitions.get(name);
    const model = excerpt(path, line, highlightTla(text, root, link), link);
    const code = linesOf(name)
      .map((mark) => codeExcerpt(mark, link))
      .join('');
    return [[name, { meaning: withoutMarkup(legend.steps[name] ?? comment), model, code }]];
  });
}

/** As JSON. `link` gives a file's URL from a page one folder deep, as all with a player are. */
export function playerData(component, link) {
  const own = configurationsOf(component);
  const roots = new Map(own.map((c) => [c.inlined.at(-1).name, c]));
  const describe = (configuration) => {
    const { id, name, kind, bounds, expect, sections, invariants, inlined } = configuration;
    const { legend, narrator, run } = storyOf(configuration);
    const checked = [...invariants, expect ?? 'Deadlock'];
    const [start] = narrator.model.initial;
    return {
      ...{ id, name, kind, bounds, expect, sections, invariants, run },
      legend: { ...legend, steps: undefined },
      moduleNames: inlined.map((module) => module.name),
      hasKill: narrator.choices(start).some(({ action }) => action === 'Kill'),
      verdict: verdictOf(configuration),
      href: link(`models/${id}.cfg`),
      meanings: Object.fromEntries(checked.map((p) => [p, meaningOf(configuration, p)])),
    };
  };
  return {
    component,
    configurations: own.map(describe),
    modules: Object.fromEntries(own.flatMap((c) => c.inlined.map((m) => [m.name, m.text]))),
    actions: Object.fromEntries(
      [...roots].map(([root, c]) => [root, Object.fromEntries(actionsOf(c, link))]),
    ),
  };
}
