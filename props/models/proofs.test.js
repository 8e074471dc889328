// `npm run prove`, on a toy proof and with a stand-in for tlapm.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { attempts, proofFault, readProofs } from '../../models/runner/proofs.js';
import { startNode } from '../support/processes.js';
import { moduleText, project, TOY, toyCfg } from './fixtures/project.js';

const PROOF = 'models/toy/ToyProof.tla';
const proofText = (more = '') =>
  moduleText(
    'ToyProof',
    `EXTENDS Toy\nASSUME NoBug == Bug = "none"\n${more}\nTHEOREM Safety == Spec => []Bounded`,
  );

/** Prints what tlapm 1.5.0 does. The proof's text decides the outcome. */
const TLAPM = String.raw`#!/bin/sh
has() { while read -r line; do case "$line" in *$1*) return 0;; esac; done < ToyProof.tla; return 1; }
case "$1" in
  --version) ;;
  --config) echo 'version == "1.5.0"'; echo "$MISSING";;
  --summary) if has Gap; then printf 'summary of module "ToyProof"\n missing_proof_1 at line 4\n'; fi;;
  *) if has Crash; then exit 2; fi
     if has False || { has overflow && ! has Vacuous; }; then printf '@!!loc:5:1:5:3\n@!!status:failed\n'
     else printf 'File "./ToyProof.tla", line 1:\n[INFO]: All 7 obligations proved.\n'; fi;;
esac`;

function toy(more, env) {
  const { root, write } = project({
    ...TOY,
    [PROOF]: proofText(more),
    'models/toy/small.cfg': toyCfg('none').replace('Bounded', 'Inv Assumptions'),
    'bin/tlapm': TLAPM,
  });
  chmodSync(join(root, 'bin/tlapm'), 0o755);
  const options = { env: { PATH: join(root, 'bin'), ...env } };
  const prove = () => startNode('models/prove.js', ['--root', root], options).ended;
  const faults = () => attempts([], root).flatMap((one) => proofFault(one, readProofs(root)) ?? []);
  return { root, write, prove, faults };
}

describe.skipIf(process.platform === 'win32')('prove', () => {
  test('records a proof and its failure on each mutant, until the model changes', async () => {
    const { root, write, prove, faults } = toy();
    expect((await prove()).status).toBe(0);
    expect(readProofs(root)).toMatchObject([
      { proof: 'toy', verdict: 'proved', obligations: 7 },
      { proof: 'toy/overflow', verdict: 'fails' },
    ]);
    expect(faults()).toEqual([]);
    write('spec/Count.tla', TOY['spec/Count.tla'].replace('<= 3', '< 4'));
    expect(faults()[0]).toContain('run `npm run prove -- toy`');
  });

  test.each([
    ['False', /toy: FAILED: ToyProof.tla fails at line 5/],
    ['Gap', /toy: FAILED: ToyProof.tla has no proof at line 4/],
    ['Crash', /toy\/overflow: FAILED: .*tlapm gave no verdict/],
    ['Vacuous', /toy\/overflow: FAILED: with the mutant switched on, all 7/],
  ])('fails on the outcome %s, and so does the record', async (word, message) => {
    const { prove, faults } = toy(`${word} == 1`);
    expect(await prove()).toMatchObject({ status: 1, stdout: expect.stringMatching(message) });
    expect(faults()).not.toEqual([]);
  });

  test.each([{ PATH: '' }, { MISSING: 'Executable "z3" not found' }])(
    'with %o it says what to install, and records nothing',
    async (env) => {
      const { root, prove } = toy('', env);
      const { status, stderr } = await prove();
      expect(stderr).toContain('Install TLAPS');
      expect([status, readProofs(root)]).toEqual([1, []]);
    },
  );
});

test.each(['AXIOM FALSE', 'ASSUME Lie == FALSE', 'LEMMA FALSE OMITTED'])(
  '%s is refused',
  (line) => {
    expect(toy(line).faults).toThrow(/may omit nothing/);
  },
);

test('a proof whose assumptions TLC does not check is refused', () => {
  const { write, faults } = toy();
  write('models/toy/small.cfg', toyCfg('none'));
  expect(faults).toThrow(/must list Assumptions and Inv/);
});
