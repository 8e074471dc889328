// `npm run verify` and `npm run check`, on a toy model and with recorded output in place of TLC.
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { configurations } from '../../models/runner/configurations.js';
import { counterexampleOf } from '../../models/runner/counterexample.js';
import { readResults, recordFault, writeResults } from '../../models/runner/results.js';
import { vacuousFormulas } from '../../models/runner/tla/premises.js';
import { startNode, tempDir } from '../support/processes.js';
import { configurationOf, moduleText, project, TOY, toyCfg } from './fixtures/project.js';

const FAKE_TOOL = fileURLToPath(new URL('./fixtures/fake-tool.js', import.meta.url));

/** The toy project, on a machine that has only `tool`. */
function toy(files = {}, tool = 'java') {
  const { root, write, configuration } = project({ ...TOY, 'tla2tools.jar': '', ...files });
  write(`bin/${tool}`, `#!/bin/sh\nexec "${process.execPath}" "${FAKE_TOOL}" "$@"\n`);
  chmodSync(join(root, 'bin', tool), 0o755);
  const env = { PATH: join(root, 'bin'), TOOL_LOG: join(root, 'log') };
  if (tool === 'java') env.TLA2TOOLS_JAR = join(root, 'tla2tools.jar');
  const run =
    (script) =>
    (...args) =>
      startNode(script, ['--root', root, ...args], { env }).ended;
  const read = (path) => readFileSync(join(root, path), 'utf8');
  return {
    root,
    write,
    read,
    configuration,
    verify: run('models/verify.js'),
    check: run('models/check.js'),
  };
}

// The stand-in for Java is a shell script.
describe.skipIf(process.platform === 'win32')('the runner', () => {
  test('records each verdict, writes the bounds, and `check` then agrees', async () => {
    const { root, read, verify, check } = toy();
    const { status, stdout } = await verify('--trace');
    expect(stdout).toMatch(/\[1\/2\] toy\/mutant-overflow: caught by Bounded[^]*5\. Up\s+n = 4/);
    expect(stdout).toContain('[2/2] toy/small: holds in 4 states');
    expect(status).toBe(0);
    expect(readResults(root)).toMatchObject([
      {
        configuration: 'toy/mutant-overflow',
        verdict: 'violates Bounded',
        states: null,
        run: { start: 0, steps: ['Up', 'Up', 'Up', 'Up'] },
      },
      {
        configuration: 'toy/small',
        tlc: expect.stringMatching(/^2\.19/),
        verdict: 'holds',
        states: 4,
      },
    ]);
    expect(read('docs/bounds.md')).toMatch(
      /## toy[^]*Counts to three\. \| holds: Bounded, Progress \| 4 \|/,
    );
    expect((await check()).status).toBe(0);
  });

  test('fails, and says why, on every outcome but the one asked for', async () => {
    const { root, verify } = toy({
      'models/toy/mutant-survivor.cfg': toyCfg('none', 'Bounded'),
      'models/toy/mutant-wrong.cfg': toyCfg('stuck', 'Bounded'),
      'models/toy/small-crash.cfg': toyCfg('crash'),
      'models/toy/small-lazy.cfg': toyCfg('lazy'),
      'models/toy/small-syntax.cfg': toyCfg('syntax'),
    });
    const { status, stdout } = await verify();
    expect(stdout).toContain('mutant-survivor: FAILED: the mutant survived');
    expect(stdout).toContain(
      'mutant-wrong: FAILED: the mutant should violate Bounded, but violates Deadlock',
    );
    expect(stdout).toContain('small-crash: FAILED: the search did not finish');
    expect(stdout).toMatch(/small-lazy: FAILED: Progress is violated\n.*Initial[^]*Stuttering/);
    expect(stdout).toMatch(/small-syntax: FAILED: the search did not finish[^]*Unknown operator/);
    expect(stdout).toContain('5 of 7 failed');
    expect(status).toBe(1);
    const faults = configurations([], root).filter((one) => recordFault(one, readResults(root)));
    expect(faults).toHaveLength(5);
  });

  test("a run of one component rewrites that component's lines, and no others", async () => {
    const { root, verify } = toy();
    const line = (configuration) => ({
      configuration,
      sources: 'old',
      verdict: 'holds',
      states: 9,
    });
    writeResults(['zoo/small', 'toy/small', 'toy/small-gone'].map(line), root);
    await verify('toy');
    expect(readResults(root).map(({ configuration, states }) => [configuration, states])).toEqual([
      ['toy/mutant-overflow', null],
      ['toy/small', 4],
      ['zoo/small', 9],
    ]);
    expect(existsSync(join(root, 'docs'))).toBe(false);
  });

  test('`check` fails on a count that differs, or a module that changed, but not on a stale twin', async () => {
    const { root, write, verify, check } = toy();
    await verify();
    const [mutant, small] = readResults(root);
    writeResults([mutant, small, { ...small, sources: '0', states: 5 }], root);
    expect((await check()).status).toBe(0);

    writeResults([mutant, { ...small, states: 5 }], root);
    expect(await check()).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('it has 4 states, but TLC found 5'),
    });

    write('spec/Count.tla', TOY['spec/Count.tla'].replace('<= 3', '< 4'));
    expect(await check('toy/small')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(
        'TLC has not checked these sources: run `npm run verify -- toy`',
      ),
    });
  });

  test('without a jar it builds the image and runs TLC in it', async () => {
    const { read, verify } = toy({}, 'docker');
    expect((await verify('toy/small')).status).toBe(0);
    expect(read('log')).toMatch(
      /^info\nbuild -t (\S+) -\nrun --rm .* \1 .*-config model.cfg Toy\n$/,
    );
  });

  test('with no way to run TLC it says what to install, and records nothing', async () => {
    const [bare, noJar] = [toy({}, 'nothing'), toy()];
    rmSync(join(noJar.root, 'tla2tools.jar'));
    for (const { root, verify } of [bare, noJar]) {
      const { status, stderr } = await verify();
      expect(stderr).toMatch(/TLA2TOOLS_JAR is[^]*Install one of these[^]*Docker[^]*Java/);
      expect([status, readResults(root)]).toEqual([1, []]);
    }
  });

  test('an unknown component or option is named', async () => {
    const { verify } = toy();
    expect(await verify('tyo')).toMatchObject({
      status: 1,
      stderr: 'No model is named "tyo". There are: toy\n',
    });
    expect((await verify('--fast')).stderr).toMatch(/--fast[^]*Usage/);
  });
});

describe("TLC's counterexample", () => {
  const configuration = () => project(TOY).configuration('small');
  const traceOf = (...entries) =>
    entries.map((n) =>
      typeof n === 'number' ? { values: { n: `${n}` } } : { label: n, values: {} },
    );

  test.for([
    [[0, 1, 1, 2], { steps: ['Up', 'Up'] }],
    [[0, 1, 'Stuttering'], { steps: ['Up'], cycle: 0 }],
    [[0, 1, 2, 3, 0, 'Back to state 2'], { steps: ['Up', 'Up', 'Up', 'Reset', 'Up'], cycle: 4 }],
  ])('%j is recorded as the names of its steps', ([trace, run]) => {
    expect(counterexampleOf(configuration(), traceOf(...trace))).toEqual({ start: 0, ...run });
  });

  test('is refused if the evaluator does not allow one of its steps', () => {
    expect(() => counterexampleOf(configuration(), traceOf(0, 2))).toThrow('cannot reach state 2');
  });
});

test('a formula is vacuous if no state meets its premise', () => {
  const body = String.raw`VARIABLE n
Next == n' = (n + 1) % 3
Spec == n = 0 /\ [][Next]_n
Plain == n < 3
Met == n = 2 => n > 0
Unmet == \A k \in {3, 4} : n = k => FALSE
Empty == \A k \in 3..n : FALSE
Partly == Unmet /\ Met
Leads == n = 1 ~> n = 2
There == n = 1 ~> n > 0`;
  const cfg = 'SPECIFICATION Spec INVARIANTS Plain Met Unmet Empty Partly PROPERTIES Leads There';
  const configuration = configurationOf(body, cfg);
  expect(vacuousFormulas(configuration)).toEqual(['Unmet', 'Empty', 'There']);
});

test('`model` copies a configuration, and all that it needs, into one folder', async () => {
  const folder = tempDir();
  expect((await startNode('models/export.js', ['latch/small', folder]).ended).status).toBe(0);
  const files = ['LatchRefinement.cfg', 'LatchProof.tla', 'Countdown.tla', 'Wait.tla'];
  expect(readdirSync(folder)).toEqual(expect.arrayContaining(files));
  expect((await startNode('models/export.js', ['latch']).ended).stderr).toContain('Usage');
});

test.each([
  ['models/toy/tiny.cfg', toyCfg('none'), /must begin with small, large or mutant/],
  ['models/toy/small.cfg', 'SPECIFICATION Spec', /comment that states its bounds/],
  ['models/toy/mutant-mute.cfg', toyCfg('lazy'), /every mutant.*expect/],
  ['models/toy/Other.tla', moduleText('Other', ''), /needs one root module \(found Other, Toy\)/],
  ['models/other/Count.tla', moduleText('Count', ''), /Count.tla is in both/],
])('a misplaced or ill-formed %s is refused', (path, text, message) => {
  const { root } = project({ ...TOY, [path]: text });
  expect(() => configurations([], root)).toThrow(message);
});
