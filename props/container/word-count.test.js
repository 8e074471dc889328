import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { wordsOf } from '../../docs/examples/word-count/count.js';
import { ROOT, startNode } from '../support/processes.js';

test("the example's workers count the manual's words as one thread does", async () => {
  const expected = new Map();
  for (const name of readdirSync(join(ROOT, 'docs'), { recursive: true }).filter((file) =>
    file.endsWith('.md'),
  )) {
    for (const word of wordsOf(join(ROOT, 'docs', name))) {
      expected.set(word, (expected.get(word) ?? 0) + 1);
    }
  }
  expect(expected.size).toBeGreaterThan(500);
  const { status, stdout, stderr } = await startNode('docs/examples/word-count/main.js').ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const counted = stdout.trim().split('\n').sort();
  expect(counted).toEqual(Array.from(expected, ([word, count]) => `${count}\t${word}`).sort());
});
