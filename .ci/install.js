import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Runs a shell command in a folder, given as a URL, and exits if it fails. */
export function run(command, folder) {
  // Standard output is left to the program that runs next.
  const options = { cwd: fileURLToPath(folder), shell: true, stdio: ['ignore', 2, 2] };
  const { status } = spawnSync(command, options);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled(folder) {
  const readJson = (path) => JSON.parse(readFileSync(new URL(path, folder), 'utf8'));
  const { packages } = readJson('package-lock.json');
  const { devDependencies, optionalDependencies } = packages[''];
  return Object.keys({ ...devDependencies, ...optionalDependencies }).every((name) => {
    const path = `node_modules/${name}`;
    try {
      return readJson(`${path}/package.json`).version === packages[path].version;
    } catch {
      return false;
    }
  });
}

/** Installs what a folder's lock file names, if any of it is missing or stale. */
export function install(folder, flags = '') {
  if (isInstalled(folder)) return;
  run(`npm ci --include=dev --ignore-scripts --no-audit --no-fund ${flags}`, folder);
}
