// Workers count the words of text files in one shared map.
//
//     node docs/examples/word-count/main.js [file…]
//
// With no files, it counts the words of this manual.
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { codecs, StripedUnorderedMap, Thread } from 'latchwork';

const manual = new URL('../../', import.meta.url);
const pages = () =>
  readdirSync(manual, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => fileURLToPath(new URL(name, manual)));
const files = process.argv.length > 2 ? process.argv.slice(2) : pages();

const counts = new StripedUnorderedMap({
  numStripes: 64,
  keyCodec: codecs.string,
  valueCodec: codecs.int32,
});
const input = { files, counts, next: new Int32Array(new SharedArrayBuffer(4)) };
const numThreads = Math.min(files.length, Math.max(2, availableParallelism()));
const threads = Array.from({ length: numThreads }, () =>
  Thread.spawn(new URL('./count.js', import.meta.url), { input }),
);
await Promise.all(threads.map((thread) => thread.join()));

const ranked = [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
console.log(ranked.map(([word, count]) => `${count}\t${word}`).join('\n'));
