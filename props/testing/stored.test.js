import { afterAll, expect, test } from 'vitest';
import { Budget } from '../../dist/testing/budget.js';
import { parseSchedule } from '../../dist/testing/schedule-string.js';
import { follow } from '../../dist/testing/search.js';
import { Session } from '../../dist/testing/session.js';
import { readRecorded } from '../support/recorded.js';
import { fixture } from './helpers.js';

const sessions = {};
afterAll(() => Promise.all(Object.values(sessions).map((session) => session.close())));

test.each(readRecorded(new URL('./recorded/v1-schedules.jsonl', import.meta.url)))(
  'the stored schedule $schedule of $input gives its $kind',
  async ({ module, input, schedule, kind, message }) => {
    const session = (sessions[module] ??= new Session(fixture(module), {}));
    const { failure } = await follow(session, { input }, parseSchedule(schedule), new Budget({}));
    expect(failure).toMatchObject({ kind, schedule });
    expect(failure.message.split('\n')[0]).toBe(message);
  },
);
