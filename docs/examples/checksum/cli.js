// Arguments, messages and progress.
import { mkdtemp, open, opendir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getSystemErrorMap, parseArgs } from 'node:util';

const USAGE = 'usage: npm start -- [DIR] [--out FILE]';
const CLEAR_LINE = process.stderr.isTTY ? '\r\x1b[K' : '';

/**
 * Names a failure on one line, and makes the exit status 1.
 *
 * @param {string | Buffer} name
 * @param {unknown} error
 */
export function complain(name, error) {
  const { errno = 0, message } = /** @type {NodeJS.ErrnoException} */ (error);
  const text = `${name}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`;
  // A name must not be able to move the cursor, or to start a line of its own.
  const escape = (/** @type {string} */ c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`;
  console.error(`${CLEAR_LINE}checksum: ${text.replace(/\p{Cc}/gu, escape)}`);
  process.exitCode = 1;
}

/** Reads the arguments and opens the output, or exits with one line that says why not. */
export async function openArguments() {
  let subject = USAGE;
  try {
    const { values, positionals } = parseArgs({
      options: { out: { type: 'string' }, help: { type: 'boolean', short: 'h' } },
      allowPositionals: true,
    });
    if (values.help) {
      console.log(USAGE);
      process.exit();
    }
    if (positionals.length > 1) throw new Error('more than one DIR');
    // npm runs this in the package's folder, and says where it was called from.
    const cwd = (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || '.';
    const modules = fileURLToPath(new URL('../../../node_modules', import.meta.url));
    const dir = (subject = resolve(cwd, positionals[0] ?? modules));
    // Before the output is opened, so that a mistyped DIR does not empty it.
    await (await opendir(dir)).close();
    const out = values.out ?? join(await mkdtemp(join(tmpdir(), 'checksum-')), 'SHA256SUMS');
    const outPath = (subject = resolve(cwd, out));
    return { dir, outPath, out: await open(outPath, 'w') };
  } catch (error) {
    complain(subject, error);
    return process.exit();
  }
}

/**
 * Keeps the counts on a terminal's last line, until the returned function is called.
 *
 * @param {{ accepted: number, written: number }} count
 */
export function showProgress(count) {
  if (!process.stderr.isTTY) return () => {};
  const draw = () =>
    process.stderr.write(`${CLEAR_LINE}hashed ${count.written} of ${count.accepted} files so far`);
  const timer = setInterval(draw, 100);
  draw();
  return () => {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  };
}
