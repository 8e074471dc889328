// Where the runtimes and tools are. One that is missing is an error, never a skipped test.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The environment without what `npm run` adds, which would put the checkout's tools in reach. */
export const USER_ENV = {
  ...process.env,
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.endsWith(join('node_modules', '.bin')))
    .join(delimiter),
  npm_config_local_prefix: undefined,
  NODE_PATH: undefined,
  NO_COLOR: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
};

/** A file of a package that props/runtimes/package.json lists. */
export function tool(path) {
  const file = fileURLToPath(new URL(`node_modules/${path}`, import.meta.url));
  if (existsSync(file)) return file;
  throw new Error(`${file} is missing. npm run test:runtimes installs it, on x64 Linux with glibc`);
}

/** Each runtime's command, up to the file that it is to run. */
export const runtimes = {
  'the oldest Node': () => [tool('node-oldest/bin/node')],
  'the installed Node': () => [process.execPath],
  'the newest Node': () => [tool('node-newest/bin/node')],
  Bun: () => [tool('@oven/bun-linux-x64/bin/bun'), '--no-install'],
  Deno: () => [tool('@deno/linux-x64-glibc/deno'), 'run', '--allow-all'],
};

/** A browser's executable: the one that `variable` names, or else one of `names` on PATH. */
export function browserPath(variable, ...names) {
  const folders = process.env.PATH.split(delimiter);
  const onPath = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env[variable] ?? onPath.find((file) => existsSync(file));
  if (path) return path;
  throw new Error(
    `There is no ${names[0]} on PATH. Install it, or set ${variable} to its executable`,
  );
}
