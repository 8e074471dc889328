// Makes a fresh clone runnable: installs the dependencies if they are missing or stale, then builds.
// With --tools it installs the other runtimes and the packaging tools as well.
import { install, run } from './install.js';

const root = new URL('..', import.meta.url);

install(root);
if (process.argv.includes('--tools')) install(new URL('props/runtimes/', root), '--no-bin-links');
run('npm run --silent build', root);
