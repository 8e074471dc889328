// `npm run test:deep`: the tests with far more cases, and then with faults planted in the library.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { ROOT } from '../../models/runner/configurations.js';
import { EQUIVALENT } from './equivalent.js';
import { Judge } from './judge.js';
import { VITEST } from './sandbox.js';
import { targets, testsOfKind } from './targets.js';
import { twins } from './twins/index.js';

const USAGE = `Usage: npm run test:deep -- [component | folder of src]... [options]
  --faults      only plant faults
  --match TEXT  only the faults whose name contains TEXT; it may be repeated
  --quick       try only the two likeliest test files for each fault
  --list        name the faults, and run nothing`;

function refuse(message) {
  console.error(`${message}\n${USAGE}`);
  process.exit(1);
}

function readArguments() {
  const options = {
    faults: { type: 'boolean' },
    quick: { type: 'boolean' },
    list: { type: 'boolean' },
    match: { type: 'string', multiple: true },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

async function plant(faults) {
  const judge = new Judge();
  const counts = { caught: 0, equivalent: 0 };
  const wrong = [];
  for (const [index, fault] of faults.entries()) {
    const { id } = fault;
    const reason = EQUIVALENT[id];
    // One that is explained would pass every test file, so it gets the likeliest only.
    const tests = fault.tests.slice(0, reason ? 1 : values.quick ? 2 : Infinity);
    const catcher = await judge.catcherOf({ ...fault, tests });
    const verdict = catcher
      ? `caught by ${catcher}`
      : reason
        ? `equivalent: ${reason}`
        : 'SURVIVED';
    console.log(`[${index + 1}/${faults.length}] ${id}\n    ${verdict}`);
    if (catcher) counts.caught++;
    else if (reason) counts.equivalent++;
    else wrong.push(`Survived: ${id}`);
    if (catcher && reason) wrong.push(`Listed as equivalent, but caught: ${id}`);
  }
  console.log(
    `Caught ${counts.caught} of ${faults.length} faults; ${counts.equivalent} more are equivalent.`,
  );
  for (const line of wrong) console.log(line);
  return wrong.length === 0;
}

// Through `exit`, whose listener removes the sandboxes.
process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));

const { values, positionals: names } = readArguments();
const found = targets().flatMap(({ faults, ...target }) =>
  faults.map((fault) => ({
    ...{ ...target, ...fault, ...testsOfKind(fault, target) },
    sources: { [target.path]: fault.source },
  })),
);
const all = [...twins(), ...found];
const faults = all
  .filter((fault) => names.length === 0 || names.some((name) => fault.names.includes(name)))
  .filter(({ id }) => values.match?.some((text) => id.includes(text)) ?? true);

if (!values.faults && !values.list) {
  const env = { ...process.env, LATCHWORK_DEEP: '1' };
  const filters = names.map((name) => `/${name}`);
  const { status } = spawnSync(process.execPath, [VITEST, 'run', ...filters], {
    cwd: ROOT,
    env,
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
} else if (faults.length === 0) {
  refuse(
    `No fault matches. There are some in: ${[...new Set(all.flatMap((t) => t.names))].sort().join(', ')}`,
  );
}

if (values.list) for (const { id, line } of faults) console.log(line ? `${id} (line ${line})` : id);
else if (!(await plant(faults))) process.exitCode = 1;
