/** Makes docs/bounds.md from the configurations and TLC's results. */
import { components, configurations, ROOT } from './configurations.js';
import { formatCount } from './outcome.js';
import { currentResult, readResults } from './results.js';

const INTRODUCTION = `# Bounds checked

\`npm run verify\` writes this page from [TLC's results](../models/results.jsonl). A verdict holds for
the bounds beside it and says nothing of larger ones. A mutant is a model with a planted bug, which
must violate the property named. A property is left out where the search never reaches its premise.
[Verification](verification.md) explains the method.
`;

const ORDER = ['small', 'large', 'mutant'];

/** The page's text. */
export function renderBounds(root = ROOT) {
  const results = readResults(root);
  const sections = components(root).map((component) => {
    const all = configurations([component], root);
    all.sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
    const rows = all.map((configuration) => {
      const { id, name, bounds, tlcInvariants, properties } = configuration;
      const {
        verdict = 'not checked',
        states,
        vacuous = [],
      } = currentResult(configuration, results) ?? {};
      const checked = [...tlcInvariants, ...properties]
        .filter((formula) => !vacuous.includes(formula))
        .join(', ');
      const cells = [
        `[${name}](../models/${id}.cfg)`,
        bounds.replaceAll('|', '\\|'),
        verdict === 'holds' && checked ? `holds: ${checked}` : verdict,
        states ? formatCount(states) : '',
      ];
      return `| ${cells.join(' | ')} |\n`;
    });
    const head = '| Configuration | Bounds | Verdict | States |\n| --- | --- | --- | --: |\n';
    return `## ${component}\n\n${head}${rows.join('')}`;
  });
  return [INTRODUCTION, ...sections].join('\n');
}
