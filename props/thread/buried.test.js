import { Thread } from 'latchwork';
import { expect, test } from 'vitest';
import { fixture } from './support.js';

test('a thread whose parent is known to be dead does not run its function', async () => {
  const parent = Thread.spawn(fixture('buried.js'), { fn: 'parent' });
  await expect(parent.join()).rejects.toThrow('Its parent has died');
});
