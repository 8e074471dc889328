// npm start -- [DIR] [--out FILE]
//
// Writes the SHA-256 of every file under DIR to FILE, in sha256sum's format:
//
//   this thread: find files  →  pool: hash them  →  queue of lines  →  this thread: append
//
// Ctrl+C stops the first stage. The others finish what they were given.
//
// The start script in package.json is written for both of npm's shells. A POSIX shell sets two unused
// variables and runs node by `exec`, without which it would keep a SIGTERM that npm passes on. To
// Windows' cmd, all before the `&` is its command `break`, which does nothing, and node comes next.
import { BoundedQueue, codecs, FixedThreadPool, Shutdown } from 'latchwork';
import { complain, openArguments, showProgress } from './cli.js';
import { locate, readableFiles } from './files.js';

const { root, out, outPath } = await openArguments();
const count = { accepted: 0, written: 0 };

// No deadline, as an accepted file may be huge. A second Ctrl+C exits at once.
const shutdown = new Shutdown({ deadline: Infinity });
const lines = new BoundedQueue({ capacity: 256, codec: codecs.bytes });
/** @type {FixedThreadPool<typeof import('./jobs.js')>} */
const pool = new FixedThreadPool(new URL('./jobs.js', import.meta.url), {
  maxNumPendingJobs: 32,
  setup: 'setup',
  setupInput: { root, lines },
});

async function acceptFiles() {
  await pool.start();
  for await (const path of readableFiles(root, await out.stat({ bigint: true }), complain)) {
    const job = await pool.enqueueJob('checksum', path, { signal: shutdown.token });
    count.accepted++;
    job.result.catch(
      (error) => error.name === 'DisabledError' || complain(locate(root, path), error),
    );
  }
}

async function writeLines() {
  try {
    for await (const line of lines) {
      await out.appendFile(line);
      count.written++;
    }
  } catch (error) {
    complain(outPath, error);
    // Nobody reads the queue any more, so nobody may wait for room in it.
    lines.close();
    lines.removeAll();
    void shutdown.run();
  }
}

const writing = writeLines();
const hideProgress = showProgress(count);
shutdown.manage(pool);
shutdown.manage(lines);
shutdown.on('flush', 'writer', () => writing);
shutdown.manage(out, outPath);
shutdown.on('close', 'summary', () => {
  hideProgress();
  console.log(`checksums are in ${outPath}`);
  console.log(`accepted ${count.accepted}, written ${count.written}`);
});
shutdown.listen();

const admission = shutdown.admit();
await acceptFiles().catch((error) => error.name === 'AbortError' || complain(root, error));
await pool.drain();
if (shutdown.token.stopRequested) process.exitCode ||= 130;
admission.release();

for (const { name, outcome, error } of (await shutdown.run()).hooks) {
  if (outcome !== 'ok') complain(name, error);
}
