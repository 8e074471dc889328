// npm run bench [-- name ...] [--rounds N] [--write]
//
// Each trial runs in a process of its own, so that no contender warms or pollutes another's code.
// A round runs every contender of a row once, in an order that rotates.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { describe, writePage } from './report.js';
import { ROWS } from './rows.js';
import { median } from './timing.js';

const { values, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '5' }, write: { type: 'boolean' } },
  allowPositionals: true,
});
const matches = (row, name) => row.section === name || row.name.startsWith(name);
const rounds = Number(values.rounds);

function refuse(message) {
  console.error(message);
  process.exit(2);
}
const unknown = positionals.find((name) => !ROWS.some((row) => matches(row, name)));
if (unknown)
  refuse(`No benchmark ${unknown}. There are: ${ROWS.map(({ name }) => name).join(', ')}`);
if (!Number.isInteger(rounds) || rounds < 1) refuse('--rounds must be a positive integer');
const isChosen = (row) =>
  positionals.length === 0 || positionals.some((name) => matches(row, name));
const sections = new Set(ROWS.filter(isChosen).map(({ section }) => section));
if (values.write && ROWS.some((row) => sections.has(row.section) && !isChosen(row))) {
  refuse('--write needs a run of every row of a table');
}

function trial([file, name, input = {}]) {
  const script = fileURLToPath(new URL('./trial.js', import.meta.url));
  const args = ['--expose-gc', script, file, name, JSON.stringify(input)];
  return JSON.parse(execFileSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] }));
}

// Rows that differ only in their metric share their trials.
const sampled = new Map();

function sample(row) {
  const contenders = [['ours', row.ours], ...Object.entries(row.peers ?? {})];
  const key = JSON.stringify(contenders);
  if (sampled.has(key)) return sampled.get(key);
  const samples = new Map(contenders.map(([label]) => [label, []]));
  for (let round = 0; round < Math.min(rounds, row.rounds ?? rounds); round++) {
    for (const [label, spec] of contenders) samples.get(label).push(trial(spec));
    contenders.push(contenders.shift());
  }
  sampled.set(key, samples);
  return samples;
}

function measure(row) {
  const metric = (figures) => figures[row.metric ?? 'value'];
  const series = [...sample(row)].map(([label, trials]) => [label, trials.map(metric)]);
  const { ours, ...peers } = Object.fromEntries(series);
  const sign = row.lowerIsBetter ? 1 : -1;
  const [best] = Object.keys(peers).sort((a, b) => sign * (median(peers[a]) - median(peers[b])));
  // The figure of a row is a ratio to its best peer in the same round, or else its own value.
  const figures = best ? ours.map((value, round) => value / peers[best][round]) : ours;
  return { row, ours, peers, best, figures };
}

const results = [];
for (const row of ROWS.filter(isChosen)) {
  results.push(measure(row));
  console.log(describe(results.at(-1)));
}
if (values.write) await writePage(results, rounds);
