import { mergeConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// No time limits: judge.js tells a hang from a slow machine.
export default mergeConfig(base, {
  test: { setupFiles: ['props/faults/journal.js'], bail: 1, testTimeout: 0, hookTimeout: 0 },
});
