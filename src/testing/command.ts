/** The command line: `latchwork explore` and `latchwork replay`. */
import { parseArgs } from 'node:util';
import { countOf } from './engine/messages.js';
import { explore, replay, type ExploreOptions } from './explore.js';
import type { Progress, Report } from './report.js';

const HELP = `Usage: latchwork explore FILE [options]
       latchwork replay FILE SCHEDULE [options]

Runs the threads of a scenario under many schedules, and shows the first that fails.
FILE is a JavaScript or TypeScript module that exports setup, threads and check.

Options of explore:
  --strategy NAME      random (the default), pct or exhaustive
  --runs N             the most schedules to run (1000, or 100000 if exhaustive;
                       no limit if there is a --timeout)
  --timeout TIME       stop after this long: 500ms, 30s, 5m, or a number of milliseconds
  --preemptions N      how often a schedule may interrupt a thread (2); may be Infinity
  --seed N             the same seed gives the same schedules (0)
  --no-plain-access    do not switch threads after atomic operations, only before them

Options of both:
  --input JSON         the argument of the scenario's setup
  --no-races           do not report data races
  --verbose            show the steps inside latchwork too
  --max-steps N        the steps after which a run is a livelock (20000)
  --stall-timeout TIME the CPU time that a thread may use between two steps (2s)
  --json               print the report as JSON
  -h, --help           print this

The exit status is 0 if no schedule failed, 1 if one did, and 2 if the scenario could
not be run. It is 3 if an exhaustive search found no failure, but is incomplete.
`;

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const SEARCH_FLAGS = {
  ...{ strategy: text, runs: text, timeout: text, preemptions: text, seed: text },
  'no-plain-access': flag,
};
const FLAGS = {
  ...SEARCH_FLAGS,
  ...{ input: text, 'no-races': flag, verbose: flag, 'max-steps': text, 'stall-timeout': text },
  json: flag,
  help: { type: 'boolean', short: 'h' },
} as const;

const parse = (args: string[]) => parseArgs({ args, options: FLAGS, allowPositionals: true });
type Values = ReturnType<typeof parse>['values'];

const MILLISECONDS: Partial<Record<string, number>> = { '': 1, ms: 1, s: 1000, m: 60_000 };

function optionsOf(values: Values): ExploreOptions {
  const read = <T>(name: keyof Values, expected: string, convert: (given: string) => T) => {
    const given = values[name];
    if (typeof given !== 'string') return undefined;
    try {
      const value = convert(given);
      if (given.trim() !== '' && !Number.isNaN(value)) return value;
    } catch {
      // The same error as for NaN.
    }
    throw new TypeError(`--${name} must be ${expected}; got ${JSON.stringify(given)}`);
  };
  const count = (name: keyof Values) => read(name, 'a number', Number);
  const time = (name: keyof Values) =>
    read(name, 'a time, such as 500ms, 30s or 5m', (given) => {
      const [, amount, unit] = /^([\d.]+)([a-z]*)$/.exec(given) ?? [];
      return Number(amount) * (MILLISECONDS[unit] ?? NaN);
    });
  const timeout = time('timeout');
  return {
    strategy: values.strategy as ExploreOptions['strategy'],
    runs: count('runs') ?? (timeout === undefined ? undefined : Infinity),
    timeout,
    preemptions: count('preemptions'),
    seed: count('seed'),
    plainAccess: !values['no-plain-access'],
    input: read('input', 'JSON', (given): unknown => JSON.parse(given)),
    races: !values['no-races'],
    verbose: values.verbose,
    maxSteps: count('max-steps'),
    stallTimeout: time('stall-timeout'),
  };
}

/** Returns the exit status. */
export async function runCommand(args: string[]): Promise<number> {
  try {
    const { values, positionals } = parse(args);
    if (values.help) return (process.stdout.write(HELP), 0);
    const [command, file, schedule] = positionals;
    checkCommand(positionals, values);
    const options = optionsOf(values);
    const report = await (command === 'replay'
      ? replay(file, schedule, options)
      : withProgress((onProgress) => explore(file, { ...options, onProgress })));
    console.log(values.json ? JSON.stringify(report, null, 2) : describe(report, file, values));
    return !report.ok ? 1 : options.strategy === 'exhaustive' && !report.complete ? 3 : 0;
  } catch (error) {
    console.error(`latchwork: ${error instanceof Error ? error.message : String(error)}`);
    return 2;
  }
}

function checkCommand([command, ...rest]: (string | undefined)[], values: Values): void {
  const expected =
    command === 'explore' ? ['FILE'] : command === 'replay' ? ['FILE', 'SCHEDULE'] : [];
  const misplaced = command === 'replay' && Object.keys(values).find((key) => key in SEARCH_FLAGS);
  let problem;
  if (expected.length === 0)
    problem = `The command must be explore or replay; got ${command ?? 'none'}`;
  else if (rest.length !== expected.length)
    problem = `${command ?? ''} takes ${expected.join(' and ')}`;
  else if (misplaced) problem = `--${misplaced} is an option of explore only`;
  if (problem) throw new TypeError(`${problem}. See latchwork --help`);
}

async function withProgress(run: (show: (progress: Progress) => void) => Promise<Report>) {
  const { stderr } = process;
  if (!stderr.isTTY) return run(() => undefined);
  const clearLine = '\r\x1b[K';
  let shownAt = -Infinity;
  try {
    return await run(({ schedules, elapsed }) => {
      if (elapsed - shownAt < 100) return;
      shownAt = elapsed;
      stderr.write(
        `${clearLine}${countOf(schedules, 'schedule')} in ${(elapsed / 1000).toFixed(1)} s`,
      );
    });
  } finally {
    stderr.write(clearLine);
  }
}

function describe(report: Report, file: string, values: Values): string {
  const { failure, complete, schedules, caveats } = report;
  const notes = caveats.map((caveat) => `- ${caveat}`);
  if (!failure) {
    const verdict = `No failure in ${countOf(schedules, 'schedule')}.${complete ? ' The search is complete.' : ''}`;
    return [verdict, ...notes].join('\n');
  }
  const kept = (['input', 'max-steps'] as const).flatMap((name) =>
    values[name] === undefined ? [] : `--${name}=${values[name]}`,
  );
  const path = file.startsWith('-') ? `./${file}` : file;
  const words = [
    'replay',
    path,
    failure.schedule,
    ...kept,
    ...(values['no-races'] ? ['--no-races'] : []),
  ];
  return [
    failure.trace,
    '',
    ...notes,
    `To run it again: npx latchwork ${words.map(quoted).join(' ')}`,
  ].join('\n');
}

/** As one word for a POSIX shell. */
function quoted(word: string): string {
  return /^[\w./:,+=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
