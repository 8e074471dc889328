import { expect } from 'vitest';
import { start } from '../support/processes.js';
import { suiteFor } from './fixtures/suite/run.js';
import { USER_ENV } from './tools.js';

/** Runs a command as a user would. It must end by itself, with status 0. Resolves to its output. */
export async function output(cwd, command, ...args) {
  const { status, stdout, stderr } = await start(command, args, { cwd, env: USER_ENV }).ended;
  expect(status, `${[command, ...args].join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout.trim();
}

/** Every check of the conformance suite ran, and passed. */
export function expectPassed(outcomes, { isPage = false } = {}) {
  const names = Object.keys(suiteFor(isPage));
  expect(outcomes).toEqual(Object.fromEntries(names.map((name) => [name, 'passed'])));
}
