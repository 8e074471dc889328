/** Starts TLC: on a local Java if TLA2TOOLS_JAR is set, and otherwise in Docker. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SetupError } from './source.js';
import { readTlcOutput, statesIn } from './tlc-output.js';
import { failureOf, inFolder, runTool } from './tool.js';

const IMAGE = 'latchwork-tlc';
const INSTALL = `Install one of these:
  - Docker, with its engine running
  - Java 11 or later, with TLA2TOOLS_JAR set to the path of tla2tools.jar from
    https://github.com/tlaplus/tlaplus/releases/tag/v1.7.4
\`npm run check\` needs neither, and checks the small configurations.`;

/**
 * The command that runs TLC on the files in `folder`, up to TLC's own options.
 * @typedef {(folder: string, brief: boolean) => string[]} Launcher
 */

/** @param {string} jar @returns {Launcher} */
function localJava(jar) {
  const failure = existsSync(jar) ? failureOf('java', '-version') : `${jar} does not exist`;
  if (failure) throw new SetupError(`TLA2TOOLS_JAR is set, but ${failure}\n${INSTALL}`);
  return (folder, brief) => [
    'java',
    // A brief search ends before the optimising compiler has paid for itself.
    ...(brief ? ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'] : ['-XX:+UseParallelGC']),
    // TLC unpacks its standard modules there, and two runs would overwrite each other's.
    `-Djava.io.tmpdir=${folder}`,
    ...['-cp', jar, 'tlc2.TLC'],
  ];
}

/** @returns {Launcher} */
function docker() {
  const failure = failureOf('docker', 'info');
  if (failure) throw new SetupError(`TLA2TOOLS_JAR is not set, and ${failure}\n${INSTALL}`);
  const input = readFileSync(new URL('../Dockerfile', import.meta.url));
  const build = spawnSync('docker', ['build', '-t', IMAGE, '-'], { input, stdio: ['pipe', 2, 2] });
  if (build.status !== 0) throw new SetupError(`Docker could not build TLC's image.\n${INSTALL}`);
  return (folder) => [
    ...['docker', 'run', '--rm', '--init', '-v', `${folder}:/model:ro,z`, '-w', '/model', IMAGE],
    ...['-metadir', '/tmp/states'],
  ];
}

/** Throws `SetupError`, saying what to install, if there is no way to run TLC. */
export function findTlc() {
  const jar = process.env.TLA2TOOLS_JAR;
  return jar ? localJava(resolve(jar)) : docker();
}

/**
 * @param {Launcher} launcher
 * @param {import('./configurations.js').Configuration} configuration
 * @param {(states: number) => void} onProgress
 */
export async function runTlc(launcher, configuration, onProgress) {
  const { modules, kind } = configuration;
  const output = await inFolder(modules, (folder) => {
    writeFileSync(join(folder, 'model.cfg'), configuration.text);
    const command = launcher(folder, kind !== 'large');
    // With the same fingerprints each time, TLC finds the same counterexample.
    command.push('-fp', '0');
    command.push('-tool', '-workers', kind === 'large' ? 'auto' : '1', '-config', 'model.cfg');
    return runTool([...command, modules[modules.length - 1].name], folder, (text) => {
      if (statesIn(text) > 0) onProgress(statesIn(text));
    });
  });
  return readTlcOutput(output, configuration);
}
