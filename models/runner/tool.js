/** Runs TLC or TLAPS in a folder of its own, and leaves neither process nor files behind. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Why a command fails, if it does. @param {string} command @param {string} argument */
export function failureOf(command, argument) {
  const { error, status, stderr } = spawnSync(command, [argument], { timeout: 60_000 });
  if (error) return `${command} could not be started: ${error.message}`;
  if (status === 0) return undefined;
  return `\`${command} ${argument}\` failed: ${String(stderr).trim().split('\n')[0]}`;
}

/** @param {string} folder @param {{ name: string, text: string }[]} modules */
export function writeModules(folder, modules) {
  for (const { name, text } of modules) writeFileSync(join(folder, `${name}.tla`), text);
}

/**
 * @template T
 * @param {{ name: string, text: string }[]} modules
 * @param {(folder: string) => Promise<T>} work
 */
export async function inFolder(modules, work) {
  const folder = mkdtempSync(join(tmpdir(), 'latchwork-tla-'));
  const tidy = () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  // A signal must lead through `exit`, or its listeners would not run.
  const [interrupt, terminate] = [() => process.exit(130), () => process.exit(143)];
  process.once('exit', tidy).once('SIGINT', interrupt).once('SIGTERM', terminate);
  try {
    writeModules(folder, modules);
    return await work(folder);
  } finally {
    process.off('exit', tidy).off('SIGINT', interrupt).off('SIGTERM', terminate);
    tidy();
  }
}

/**
 * Resolves to all that the command printed.
 * @param {string[]} command
 * @param {string} folder
 * @param {(text: string, output: string, stop: () => void) => void} [onOutput]
 */
export async function runTool([program, ...args], folder, onOutput) {
  // In a process group of its own, as tlapm does not stop its provers when it is killed.
  const detached = process.platform !== 'win32';
  const child = spawn(program, args, { cwd: folder, detached });
  let isStopped = false;
  const stop = () => {
    if (isStopped || !child.pid || child.exitCode !== null) return;
    isStopped = true;
    process.kill(detached ? -child.pid : child.pid);
  };
  process.prependOnceListener('exit', stop);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
      onOutput?.(text, output, stop);
    });
  }
  await once(child, 'close');
  process.off('exit', stop);
  return output;
}
