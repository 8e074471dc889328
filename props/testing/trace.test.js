import { expect, test } from 'vitest';
import { sharedExplorer } from './helpers.js';

const explore = sharedExplorer('traced.js', { maxSteps: 1000 });

test.each(['deadlock', 'livelock', 'kill', 'locks', 'race'])('the trace of a %s', async (name) => {
  const { failure } = await explore(name);
  await expect(`${failure.trace}\n`).toMatchFileSnapshot(`golden/${name}.txt`);
});
