// `npm run test:deep`: the tests with far more cases, and then with faults planted in the library.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { ROOT } from '../../models/runner/configurations.js';
import { EQUIVALENT } from './equivalent.js';
import { Sandbox, VITEST } from './sandbox.js';
import { targets } from './targets.js';

const USAGE = `Usage: npm run test:deep -- [component | folder of src]... [options]
  --faults      only plant faults
  --match TEXT  only the faults whose name contains TEXT
  --list        name the faults, and run nothing`;

function refuse(message) {
  console.error(`${message}\n${USAGE}`);
  process.exit(1);
}

function readArguments() {
  const options = {
    faults: { type: 'boolean' },
    list: { type: 'boolean' },
    match: { type: 'string' },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

async function plant(faults) {
  const sandbox = new Sandbox();
  const counts = { caught: 0, equivalent: 0 };
  const wrong = [];
  for (const [index, { id, path, source, tests }] of faults.entries()) {
    const catcher = await sandbox.catcherOf(path, source, tests);
    const reason = EQUIVALENT[id];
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

// Through `exit`, whose listener removes the sandbox.
process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));

const { values, positionals: names } = readArguments();
const all = targets();
const faults = all
  .filter((target) => names.length === 0 || names.some((name) => target.names.includes(name)))
  .flatMap(({ path, tests, faults }) => faults.map((fault) => ({ ...fault, path, tests })))
  .filter(({ id }) => id.includes(values.match ?? ''));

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

if (values.list) for (const { id, line } of faults) console.log(`${id} (line ${line})`);
else if (!(await plant(faults))) process.exitCode = 1;
