// Makes a fresh clone runnable: installs the dependencies if they are missing or stale, then builds.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);

function readJson(path) {
  return JSON.parse(readFileSync(new URL(path, root), 'utf8'));
}

function isInstalled() {
  const { packages } = readJson('package-lock.json');
  return Object.keys(packages[''].devDependencies).every((name) => {
    const path = `node_modules/${name}`;
    try {
      return readJson(`${path}/package.json`).version === packages[path].version;
    } catch {
      return false;
    }
  });
}

function run(command) {
  // Standard output is left to the program that runs next.
  const options = { cwd: fileURLToPath(root), shell: true, stdio: ['ignore', 2, 2] };
  const { status } = spawnSync(command, options);
  if (status !== 0) process.exit(status ?? 1);
}

if (!isInstalled()) run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
run('npm run --silent build');
