// npm start -- [DIR] [--out FILE]
//
// Writes the SHA-256 of every file under DIR to FILE, in sha256sum's format:
//
//   this thread: find files  →  pool: hash them  →  this thread: append the lines
//
// Ctrl+C stops the first stage. The others finish what they were given.
import { realpathSync } from 'node:fs';
import { FixedThreadPool, Shutdown } from 'latchwork';
import { complain, openArguments, showProgress } from './cli.js';
import { bytesOf, regularFiles } from './files.js';

const { dir, out, outPath } = await openArguments();
const root = `${realpathSync.native(dir, 'latin1')}/`;
const output = (await out.stat()).isFile() && realpathSync.native(outPath, 'latin1');
const count = { accepted: 0, written: 0 };

/** @type {FixedThreadPool<typeof import('./jobs.js')>} */
const pool = new FixedThreadPool(new URL('./jobs.js', import.meta.url));
// No deadline, as an accepted file may be huge. A second Ctrl+C exits at once.
const shutdown = new Shutdown({ deadline: Infinity });
const hideProgress = showProgress(count);
shutdown.manage(pool);
shutdown.manage(out, outPath);
shutdown.on('close', 'summary', () => {
  hideProgress();
  console.log(`checksums are in ${outPath}`);
  console.log(`accepted ${count.accepted}, written ${count.written}`);
});
shutdown.listen();

function* acceptFiles() {
  for (const path of regularFiles(root, complain)) {
    if (shutdown.token.stopRequested) return;
    if (root + path === output) continue;
    count.accepted++;
    yield { root, path };
  }
}

/** @param {string[]} lines */
async function append(lines) {
  await out.appendFile(lines.join(''), 'latin1');
  count.written += lines.length;
}

async function hashFiles() {
  /** @type {string[]} */
  const lines = [];
  let due = 0;
  for await (const result of pool.map('checksum', acceptFiles(), { concurrency: 128 })) {
    if (typeof result === 'string') {
      lines.push(result);
    } else {
      complain(bytesOf(result.name), result.error);
      count.accepted--;
    }
    // A write for each line would cost more than most files take to hash.
    if (performance.now() < due) continue;
    await append(lines.splice(0));
    due = performance.now() + 20;
  }
  await append(lines);
}

// The shutdown waits for this admission, and so for the last line.
const admission = shutdown.admit();
await Promise.all([pool.start(), hashFiles()]).catch((error) => complain(outPath, error));
if (shutdown.token.stopRequested) process.exitCode ||= 130;
admission.release();

for (const { name, outcome, error } of (await shutdown.run()).hooks) {
  if (outcome !== 'ok') complain(name, error);
}
