// The two checkers that need no Java, on models whose verdicts follow from TLA+'s definitions.
import { describe, expect, test } from 'vitest';
import { runEmbedded } from '../../models/runner/embedded.js';
import { runEvaluator } from '../../models/runner/tla/search.js';
import { configurationOf } from './fixtures/project.js';

const tla = String.raw;

/** `Go(t)` is enabled only at every other flip of y. */
const flipper = (fairness, property) =>
  configurationOf(
    tla`VARIABLES x, y
vars == <<x, y>>
Init == x = 0 /\ y = 0
Flip == y' = 1 - y /\ UNCHANGED x
Go(t) == y = 1 /\ x = t - 1 /\ x' = t /\ UNCHANGED y
Next == Flip \/ \E t \in {1, 2} : Go(t)
Spec == Init /\ [][Next]_vars ${fairness}
P == ${property}`,
    'SPECIFICATION Spec\nPROPERTIES P',
  );

const EACH_FOLLOWS = tla`\A t \in {1, 2} : x = t - 1 ~> x = t`;

describe.each([
  ['tla-checker', runEmbedded],
  ['the evaluator', runEvaluator],
])('%s', (_, run) => {
  test.each([
    ['', EACH_FOLLOWS, 'P'],
    [tla`/\ WF_vars(Flip) /\ \A t \in {1, 2} : WF_vars(Go(t))`, EACH_FOLLOWS, 'P'],
    [tla`/\ WF_vars(Flip) /\ \A t \in {1, 2} : SF_vars(Go(t))`, EACH_FOLLOWS, undefined],
    [tla`/\ WF_vars(Flip) /\ \A t \in {1} : SF_vars(Go(t))`, EACH_FOLLOWS, 'P'],
    [tla`/\ \A t \in {1, 2} : WF_vars(Go(t) \/ (Flip /\ y = 0))`, EACH_FOLLOWS, 'P'],
    [tla`/\ WF_vars(Go(1) \/ (Flip /\ y = 0))`, 'y = 0 ~> y = 1', undefined],
    [tla`/\ WF_vars(Go(1) \/ (Flip /\ y = 0))`, 'y = 1 ~> y = 0', 'P'],
    [tla`/\ WF_vars(Flip)`, tla`(y = 0 ~> y = 1) /\ (x = 0 ~> x = 1)`, 'P'],
    [tla`/\ WF_vars(Flip)`, '[]<>(y = 1)', undefined],
    [tla`/\ WF_vars(Flip)`, '<>[](y = 1)', 'P'],
    ['', '[]<>(y = 0)', 'P'],
    ['', '<>(y = 1)', 'P'],
  ])('under "%s", %s violates %s', (fairness, property, violated) => {
    const outcome = run(flipper(fairness, property));
    expect([outcome.error, outcome.violated, outcome.states]).toEqual([undefined, violated, 6]);
  });

  const counter = (next, cfg = '') =>
    configurationOf(
      `VARIABLE n\nInit == n = 0\nNext == ${next}\nNatural == n >= 0\nSmall == n < 2`,
      `INIT Init\nNEXT Next\n${cfg}`,
    );

  test('names the invariant that fails, with the states that lead there', () => {
    const { violated, trace } = run(counter("n' = n + 1", 'INVARIANTS Natural Small'));
    expect([violated, trace.map(({ values }) => values.n)]).toEqual(['Small', ['0', '1', '2']]);
  });

  test('reads what tla-checker misreads when given the text as it is', () => {
    const configuration = configurationOf(
      tla`VARIABLE x
VARIABLE y
Pair(a, b) == <<a, b>>
Swapped(b, a) == Pair(b, a)
Init == x = 0 /\ y = 0
Next == x' = 1 - x /\ UNCHANGED y
Spec == Init /\ [][Next]_<<x, y>>
Fact == (x = 2 => TRUE /\ FALSE) /\ \A a, b \in {1, 2} : Swapped(b, a)[1] = b`,
      'SPECIFICATION Spec\nINVARIANT Fact',
    );
    expect(run(configuration)).toEqual({ states: 2, trace: [] });
  });

  test('reports a deadlock, unless the model may end', () => {
    const next = tla`n < 2 /\ n' = n + 1`;
    expect(run(counter(next)).violated).toBe('Deadlock');
    expect(run(counter(next, 'CHECK_DEADLOCK FALSE'))).toEqual({ states: 3, trace: [] });
  });

  test('does not pass a search that hits its bound, or a property that it cannot check', () => {
    expect(run(counter("n' = n + 1"), 50).error).toMatch(/states|depth/i);
    expect(run(flipper('', '<>(y = 1) => <>(x = 1)')).error).toBeDefined();
  });
});

describe('the evaluator', () => {
  const truthOf = (formula) =>
    runEvaluator(
      configurationOf(
        tla`VARIABLE n
RECURSIVE Sum(_)
Sum(s) == IF s = <<>> THEN 0 ELSE Head(s) + Sum(Tail(s))
Differs(a) == \E t \in {1, 2} : t # a
Init == n = 0
Next == UNCHANGED n
Fact == ${formula}`,
        'INIT Init\nNEXT Next\nINVARIANT Fact',
      ),
    );

  test.each([
    tla`(-7) % 3 = 2 /\ (-7) \div 2 = -4 /\ 10 - 3 - 2 = 5 /\ 1 + 2 * 3 ^ 2 = 19`,
    tla`~ 1 = 2 /\ (FALSE => Head(<<>>)) /\ (TRUE <=> 2 \in 1..1 + 1)`,
    tla`{x \in 1..4 : x % 2 = 0} = {2 * x : x \in {2, 1}} /\ UNION SUBSET {1, 2} = {1} \cup {2}`,
    tla`Cardinality([{1, 2} -> BOOLEAN]) = 4 /\ {1} \X {2} \X {3} = {<<1, 2, 3>>}`,
    tla`[i \in 1..2 |-> i] = <<1, 2>> /\ SubSeq(<<1, 2>> \o <<3>>, 2, 3) = Append(<<2>>, 3)`,
    tla`[[a |-> <<1>>, b |-> 0] EXCEPT !.a[1] = @ + 1, !.b = 5] = [b |-> 5, a |-> <<2>>]`,
    tla`<<[a |-> {3}]>> \in Seq([a : SUBSET Nat]) /\ [a |-> -1] \notin [a : Nat]`,
    tla`(1 :> "a" @@ 1 :> "b")[1] = "a" /\ [x, y \in {1, 2} |-> x - y][2, 1] = 1`,
    tla`(CASE n = 1 -> 1 [] n = 0 -> 2 [] OTHER -> 3) = LET Twice(x) == 2 * x IN Twice(1)`,
    tla`Sum(<<1, 2, 3>>) = 6 /\ (CHOOSE x \in 1..3 : x > 2) = 3 /\ \A t \in {1} : Differs(t)`,
    tla`(* a (* nested *) "comment *) "(* text" # "" \* the end`,
    [
      '',
      tla`  /\ \/ TRUE`,
      tla`     \/ FALSE /\ FALSE`,
      tla`  /\ ~ /\ TRUE`,
      tla`       /\ FALSE`,
    ].join('\n'),
  ])('holds %s true, and its negation false', (formula) => {
    expect(truthOf(formula)).toEqual({ states: 1, trace: [] });
    expect(truthOf(`~(\n${formula}\n)`).violated).toBe('Fact');
  });

  test.each([
    ['ENABLED Next', /Toy\.tla:\d+: expected the supported subset of TLA\+, but found ENABLED/],
    ['<<1>>[2] = 1', /2 is not in the domain of <<1>>/],
    ['Missing(1)', /Cannot evaluate Missing/],
    [tla`1 /\ TRUE`, /Expected a Boolean, but found 1/],
  ])('refuses %s', (formula, message) => {
    expect(truthOf(formula).error).toMatch(message);
  });
});
