import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { model } from './fixtures/latch.conformance.js';
import {
  aborted,
  ASYNC,
  call,
  effort,
  stopped,
  structure,
  SYNC,
  timed,
  unawaited,
} from './programs.js';

checkComponent('Latch', {
  structure: structure('latch'),
  effort,
  plainAccess: false,
  programs: {
    config: fc.integer({ min: 1, max: 3 }),
    operations: {
      countDown: { args: [fc.integer({ min: 1, max: 2 })] },
      count: {},
      wait: ASYNC,
      waitSync: SYNC,
      arriveAndWait: ASYNC,
      arriveAndWaitSync: SYNC,
    },
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'a timeout against the last arrival': {
      config: 2,
      threads: [[timed('arriveAndWaitSync'), call('count')], [call('countDown', 1)]],
      exhaustive: { preemptions: 2 },
    },
    'an arrival that is aborted while it stands in line': {
      config: 3,
      threads: [[unawaited('wait'), aborted('arriveAndWait')], [call('countDown', 2)]],
      exhaustive: { preemptions: 2 },
    },
    'a blocked arrival that a token stops': {
      config: 2,
      threads: [[stopped('arriveAndWaitSync')], [call('countDown', 1)]],
      exhaustive: { preemptions: 1 },
    },
    'an arrival that is aborted or killed': {
      config: 2,
      threads: [[aborted('arriveAndWait')], [call('countDown', 1)]],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'waits that give up, beside a last arrival that is killed': {
      config: 1,
      threads: [[aborted('wait'), timed('waitSync')], [call('countDown', 1)]],
      kills: [1],
      exhaustive: { preemptions: 2 },
    },
  },
  model,
});
