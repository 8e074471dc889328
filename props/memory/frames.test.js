import { expect, test } from 'vitest';
import { startNode } from '../support/processes.js';

test('the frames example passes 100 MiB through a heap of 8, and leaks nothing', async () => {
  const example = new URL('../../docs/examples/frames/main.js', import.meta.url);
  const { status, stdout, stderr } = await startNode(example, ['100']).ended;
  expect(status, stderr).toBe(0);
  expect(stdout).toContain('100 of 100 frames arrived intact');
  expect(stdout).toMatch(/grew to [2-8] MiB/);
  expect(stdout).toContain(`bytes in use: 0\n  bytes in total: ${100 * (2 ** 20 + 4)}\n`);
});
