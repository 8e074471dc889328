// What the protocol player shows, without a page. props/runtimes/site.test.js has it in a browser.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  components,
  configurationsOf,
  playerData,
  storyOf,
} from '../../docs/website/player/data.js';
import { legendOf } from '../../docs/website/player/legend.js';
import { LEGENDS } from '../../docs/website/player/legends.js';
import { Narrator } from '../../docs/website/player/narrator.js';
import { Run } from '../../docs/website/player/run.js';

const all = components.flatMap(configurationsOf);
const byId = (id) => all.find((configuration) => configuration.id === id);
const titled = (some) => some.map((configuration) => [configuration.id, configuration]);
const dataOf = (component) => JSON.parse(JSON.stringify(playerData(component, (path) => path)));

function* stepsOf(narrator) {
  const reached = new Set(narrator.model.initial);
  for (const state of reached) {
    for (const step of narrator.choices(state)) {
      reached.add(step.to);
      yield step;
    }
  }
}

describe('a legend', () => {
  const mutex = byId('mutex/small');
  const renamed = (from, to) => ({
    ...mutex,
    inlined: mutex.inlined.map((module) => ({ ...module, text: module.text.replace(from, to) })),
  });

  test.for([
    ['a variable', /\bseen\b/g, 'found', 'seen'],
    ['an operator', /\bOwner\b/g, 'IdOf', 'Owner'],
    ['a label', /"holding"/g, '"inside"', '"holding"'],
    ["a record's field", /\bword\b/g, 'cell', '"word"'],
    ['an action', /\bConfirm\b/g, 'Recheck', 'Confirm'],
    ["one of Wait's actions", /\bExpire\b/g, 'Lapse', 'Expire'],
  ])('is refused once %s that it names is gone', ([, from, to, name]) => {
    expect(() => legendOf(renamed(from, to))).toThrow(`mutex/small does not have: ${name}`);
  });

  test('may be missing, and the values are then shown as they are', () => {
    const narrator = new Narrator(mutex, legendOf(mutex, {}));
    const [, { from, to }] = narrator.follow(['Call(2)', 'Acquire(2)'], narrator.model.initial[0]);
    expect(narrator.effects(from, to).slice(0, 2)).toEqual(['lock → 4.', 'holder → 2.']);
    expect(narrator.status(2, to)).toContain('has pc = holding');
  });

  const worded = Object.keys(LEGENDS)
    .filter((name) => name !== 'Wait')
    .map((name) => all.find((c) => c.name === 'small' && c.inlined.some((m) => m.name === name)));
  test.for(titled(worded))('words every state of %s, with no TLA+', ([, configuration]) => {
    const { narrator } = storyOf(configuration);
    const said = new Set();
    for (const { from, to } of stepsOf(narrator)) said.add(narrator.effects(from, to).join(' '));
    expect(said.size).toBeGreaterThan(5);
    expect([...said].filter((text) => /\|->|<<|[{}=]|undefined/.test(text))).toEqual([]);
  });
});

describe('a counterexample', () => {
  const mutants = all.filter(({ kind }) => kind === 'mutant');

  test.for(titled(mutants))('of %s is a run that ends as it says', ([, configuration]) => {
    const { narrator, run } = storyOf(configuration);
    const steps = narrator.follow(run.ids, narrator.model.initial[run.start]);
    expect(steps).toHaveLength(run.ids.length);
    const repeats = /^Steps (\d+) to/.exec(run.ending);
    if (repeats) expect(steps.at(-1).to).toBe(steps[repeats[1] - 1].from);
    if (!run.ending) expect(narrator.broken(steps.at(-1).to)).toBe(configuration.expect);
  });
});

test("a step is shown beside its own component's code", () => {
  const filesOf = (component, action) => {
    const [actions] = Object.values(dataOf(component).actions);
    return [...new Set(actions[action].code.match(/(?<=href=")[^#]+/g))];
  };
  expect(filesOf('mutex', 'Mark')).toEqual([expect.stringMatching(/\/protocols\/mutex\.ts$/)]);
  expect(filesOf('semaphore', 'Mark')).toEqual([
    expect.stringMatching(/\/protocols\/semaphore\.ts$/),
  ]);
  expect(filesOf('lock-all', 'Obtain')).toEqual([expect.stringMatching(/\/acquire\.ts$/)]);
  expect(filesOf('latch', 'Park')).toHaveLength(2);
  expect(filesOf('mutex', 'Call')).toEqual([]);
});

test.for(components)('a link restores any run of %s', (component) => {
  const data = dataOf(component);
  const runs = [fc.constantFrom(...data.configurations), fc.array(fc.nat()), fc.nat(10)];
  const property = fc.property(...runs, (configuration, picks, at) => {
    const run = new Run(data, configuration);
    for (const pick of picks) {
      const choices = run.narrator.choices(run.state);
      if (choices.length > 0) run.take(choices[pick % choices.length]);
    }
    run.goTo(at);
    const { run: copy, problem } = Run.fromLink(
      data,
      new URL(`file:///#${run.link}`).hash.slice(1),
    );
    expect(problem).toBeFalsy();
    expect(copy.link).toBe(run.link);
    expect(copy.narrator.model.show(copy.state)).toEqual(run.narrator.model.show(run.state));
  });
  fc.assert(property, { numRuns: 5 });
});
