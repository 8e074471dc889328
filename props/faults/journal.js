// A setup file for runs with a fault. It writes at once, as the test that begins may block for good.
import { appendFileSync } from 'node:fs';
import { beforeEach } from 'vitest';

const namesOf = (task) => (task ? [...namesOf(task.suite), task.name] : []);

beforeEach(({ task }) => {
  const entry = { names: namesOf(task), at: Date.now() };
  appendFileSync(process.env.LATCHWORK_FAULT, `${JSON.stringify(entry)}\n`);
});
