// A whole program: it starts the pool that its argument names, prints one result, and ends.
const entry = new URL('./jobs.js', import.meta.url);

if (process.argv[2] === 'latchwork') {
  const { FixedThreadPool } = await import('latchwork');
  const pool = new FixedThreadPool(entry, { numThreads: 1 });
  await pool.start();
  console.log(await pool.run('increment', 41));
  await pool.stop();
} else {
  const { Piscina } = await import('piscina');
  const pool = new Piscina({ filename: entry.href, minThreads: 1, maxThreads: 1 });
  console.log(await pool.run(41));
  await pool.destroy();
}
