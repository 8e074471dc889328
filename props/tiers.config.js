// Divides the tests between `npm test`, which stays under five minutes on two cores, and
// `npm run test:slow`. CI runs both.
import { mergeConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import base from '../vitest.config.js';

/** Most of these files' time goes into starting threads and processes, or into long searches. */
const SLOW = [
  'props/docs/**/*.test.js',
  'props/examples/**/*.test.js',
  'props/core/{copies,deaths,limits,overflow,types}.test.js',
  'props/models/{actions,proofs,runner,transitions}.test.js',
  'props/{container,queue}/threads.test.js',
  'props/container/single-flight.explore.test.js',
  'props/container/multimap.explore.test.js',
  'props/{pool,thread}/process.test.js',
  'props/shutdown/{process,servers,streams}.test.js',
  'props/{sync,thread}/death.test.js',
  'props/memory/stress.test.js',
  'props/pool/{async-jobs,broadcast,dynamic,lifecycle,map,orders}.test.js',
  'props/thread/{commonjs,named-callbacks,thread,thread.explore,waits}.test.js',
  'props/testing/{command,explore,loading,programs,races,reduction,structure,verdicts}.test.js',
];

/** Starts the longest files first, so that none is left to run alone at the end. */
class Sequencer extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) =>
      [/models\.test/, /explore\.test/, /./].findIndex((pattern) => pattern.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default ({ mode }) =>
  mode === 'slow'
    ? { ...base, test: { ...base.test, include: SLOW } }
    : mergeConfig(base, { test: { exclude: SLOW, sequence: { sequencer: Sequencer } } });
