import { describe, expect, test } from 'vitest';
import { outcomes, sharedExplorer } from '../testing/helpers.js';

const explore = sharedExplorer(new URL('./fixtures/explored.js', import.meta.url));

describe.each(['latin1', 'wide', 'numbers', 'bytes', 'records'])(
  'in an explored run, %s',
  (kind) => {
    test('are seen to be read, and nothing beside them is', async () => {
      expect(await explore.firstRace({ name: 'overwritten', kind, isInside: true })).toBeTruthy();
      expect(await explore.firstRace({ name: 'overwritten', kind, isInside: false })).toBeFalsy();
    });

    test('cross a queue with no access unseen', async () => {
      const report = await explore({ name: 'queued', kind }, { strategy: 'random', runs: 5 });
      expect(report).toMatchObject({
        ok: true,
        caveats: ['Only a sample of 5 schedules was run.'],
      });
      expect(outcomes(report, (run) => run.results[1])).toEqual([0]);
    });
  },
);
