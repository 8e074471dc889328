// Results as text, and as the tables and the chart of docs/benchmarks.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, type } from 'node:os';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { median } from './timing.js';

const PAGE = fileURLToPath(new URL('../../docs/benchmarks.md', import.meta.url));
const CHART = new URL('../../docs/benchmarks.svg', import.meta.url);

const number = (value) =>
  value.toLocaleString('en', {
    maximumSignificantDigits: 3,
    notation: value >= 1e5 ? 'compact' : 'standard',
  });
const amount = (values, { unit }) =>
  `${number(median(values))}${/^[/%]/.test(unit) ? '' : ' '}${unit}`;

function meetsGoal({ row, figures }) {
  if (row.goal === undefined) return true;
  return row.lowerIsBetter ? median(figures) <= row.goal : median(figures) >= row.goal;
}

function cells(result) {
  const { row, ours, peers, best, figures } = result;
  const range =
    figures.length > 1
      ? ` (${number(Math.min(...figures))} to ${number(Math.max(...figures))})`
      : '';
  const goal = row.goal === undefined ? '' : `${row.lowerIsBetter ? '≤' : '≥'} ${number(row.goal)}`;
  return {
    Work: row.work,
    latchwork: amount(ours, row) + (best ? '' : range),
    Against: best ? `${best}: ${amount(peers[best], row)}` : '',
    Ratio: best ? `${number(median(figures))}${range}` : '',
    Goal: meetsGoal(result) ? goal : `${goal}, **missed**`,
  };
}

export function describe(result) {
  const { latchwork, Ratio, Goal } = cells(result);
  const peers = Object.entries(result.peers).map(
    ([name, values]) => `${name} ${amount(values, result.row)}`,
  );
  const parts = [latchwork, ...peers, Ratio && `ratio ${Ratio}`, Goal && `goal ${Goal}`];
  return `${result.row.name.padEnd(26)}${parts.filter(Boolean).join('; ')}`;
}

function table(results) {
  const rows = results.map(cells);
  const heads = Object.keys(rows[0]);
  const lines = [heads, heads.map(() => '---'), ...rows.map(Object.values)];
  return lines.map((line) => `| ${line.join(' | ')} |`).join('\n');
}

/** Bars on a logarithmic axis, turned so that right of 1 always means that latchwork is faster. */
function chart(results) {
  const [left, width, step] = [480, 900, 24];
  const x = (speed) => (left + 100 + 130 * Math.log10(speed)).toFixed(1);
  const bottom = 20 + step * results.length;
  const text = (at, y, anchor, words) =>
    `<text x="${at}" y="${y}" text-anchor="${anchor}">${words}</text>`;
  const axis = [0.25, 1, 4, 16, 64].flatMap((tick) => [
    `<path d="M${x(tick)} 10V${bottom}" stroke="${tick === 1 ? '#333' : '#ddd'}"/>`,
    text(x(tick), bottom + 16, 'middle', `${tick}×`),
  ]);
  const bars = results.flatMap(({ row, best, figures }, i) => {
    const speed = row.lowerIsBetter ? 1 / median(figures) : median(figures);
    const y = 26 + step * i;
    return [
      text(left - 70, y + 4, 'end', `${row.work} <tspan fill="#666">vs ${best}</tspan>`),
      `<path d="M${x(1)} ${y}H${x(speed)}" stroke="${speed < 1 ? '#c77c2a' : '#2a6fc7'}" stroke-width="14"/>`,
      text(
        Number(x(speed)) + (speed < 1 ? -5 : 5),
        y + 4,
        speed < 1 ? 'end' : 'start',
        `${number(speed)}×`,
      ),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-60 0 ${width + 60} ${bottom + 44}" font-family="sans-serif" font-size="12">`,
    '<rect x="-60" width="100%" height="100%" fill="#fff"/>',
    ...axis,
    ...bars,
    text(x(4), bottom + 34, 'middle', "latchwork's speed over the other's"),
    '</svg>\n',
  ].join('\n');
}

export async function writePage(results, rounds) {
  const section = (name) => results.filter(({ row }) => row.section === name);
  const parts = {
    machine: `${cpus()[0].model}, ${availableParallelism()} cores, ${type()}, Node ${process.versions.node}; ${rounds} round${rounds > 1 ? 's' : ''}.`,
    ...Object.fromEntries(results.map(({ row }) => [row.section, table(section(row.section))])),
  };
  const page = readFileSync(PAGE, 'utf8').replace(
    /(<!-- (\w+) -->).*?(<!-- end -->)/gs,
    (old, open, name, close) => (parts[name] ? `${open}\n\n${parts[name]}\n\n${close}` : old),
  );
  writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));
  if (parts.peers) writeFileSync(CHART, chart(section('peers')));
}
