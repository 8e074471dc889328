----------------------------- MODULE RingProof ------------------------------
(* All that the queues' proofs need of arithmetic modulo the capacity. *)
EXTENDS RingInvariant, TLAPS

LEMMA Remainder == \A c, p \in Nat : c > 0 => p % c \in 0..(c - 1) /\ p \div c \in Nat /\ p = c * (p \div c) + (p % c)
OBVIOUS

(* Two positions that are at most a lap apart are as far apart as their slots, give or take a lap. *)
LEMMA Apart ==
    ASSUME NEW c \in Nat, c > 0, NEW p \in Nat, NEW q \in Nat, p <= q, q <= p + c
    PROVE  (q % c) - (p % c) \in {q - p, q - p - c}
<1>1. p % c \in 0..(c - 1) /\ p \div c \in Nat /\ p = c * (p \div c) + (p % c) BY Remainder, Zenon
<1>2. q % c \in 0..(c - 1) /\ q \div c \in Nat /\ q = c * (q \div c) + (q % c) BY Remainder, Zenon
<1>3. \A a, b \in Nat : \A r, s \in 0..(c - 1) : p = c * a + r /\ q = c * b + s => s - r \in {q - p, q - p - c}
  <2> SUFFICES ASSUME NEW a \in Nat, NEW b \in Nat, NEW r \in 0..(c - 1), NEW s \in 0..(c - 1),
                      p = c * a + r, q = c * b + s
               PROVE  s - r \in {q - p, q - p - c}
    BY Zenon
  <2>1. b < a => c * b + c <= c * a OBVIOUS
  <2>2. b > a + 1 => c * b >= c * a + 2 * c OBVIOUS
  <2>3. b = a + 1 => c * b = c * a + c OBVIOUS
  <2> QED BY <2>1, <2>2, <2>3
<1> QED BY ONLY <1>1, <1>2, <1>3, Zenon

LEMMA Narrow ==
    \A slots, c : \A from, to, from2, to2 \in Nat :
        Holds(slots, c, from, to) /\ from <= from2 /\ to2 <= to => Holds(slots, c, from2, to2)
BY DEF Holds

LEMMA Initially == \A c : [i \in 0..(c - 1) |-> 0] \in Rings(c) /\ \A slots : Holds(slots, c, 0, 0)
BY DEF Holds, Rings

(* Writing the next slot overwrites nothing, if the ring is not full. *)
LEMMA FillOne ==
    ASSUME NEW c \in Nat, NEW slots \in Rings(c), NEW from \in Nat, NEW to \in Nat,
           from <= to, to < from + c, Holds(slots, c, from, to)
    PROVE  LET filled == [slots EXCEPT ![to % c] = to + 1] IN
           filled \in Rings(c) /\ Holds(filled, c, from, to + 1)
<1> USE DEF Rings
<1> DEFINE filled == [slots EXCEPT ![to % c] = to + 1]
<1>1. ASSUME NEW p \in from..((to + 1) - 1) PROVE filled[p % c] = p + 1
  <2>1. c > 0 /\ p \in Nat /\ p <= to /\ to <= p + c /\ (p = to \/ p \in from..(to - 1)) OBVIOUS
  <2>2. (to % c) - (p % c) \in {to - p, to - p - c} BY <2>1, Apart, Zenon
  <2>3. p % c \in 0..(c - 1) BY <2>1, Remainder, Zenon
  <2>4. p # to => p % c # to % c BY <2>2
  <2> QED BY <2>1, <2>3, <2>4, Zenon DEF Holds
<1>2. to + 1 \in Nat OBVIOUS
<1> QED BY <1>1, <1>2, Zenon DEF Holds

(* The same for several slots, written as SpscQueue writes them. *)
LEMMA FillMany ==
    ASSUME NEW c \in Nat, c > 0, NEW slots \in Rings(c), NEW from \in Nat, NEW to \in Nat, NEW count \in Nat,
           from <= to, to + count <= from + c, Holds(slots, c, from, to)
    PROVE  LET Offset(i) == (i + c - (to % c)) % c
               filled == [i \in DOMAIN slots |-> IF Offset(i) < count THEN to + Offset(i) + 1 ELSE slots[i]]
           IN  filled \in Rings(c) /\ Holds(filled, c, from, to + count)
<1> USE DEF Rings
<1> DEFINE Offset(i) == (i + c - (to % c)) % c
           filled == [i \in DOMAIN slots |-> IF Offset(i) < count THEN to + Offset(i) + 1 ELSE slots[i]]
<1>1. to % c \in 0..(c - 1) BY Remainder, Zenon
<1>2. ASSUME NEW i \in 0..(c - 1), NEW r \in 0..(c - 1)
      PROVE  (i + c - r) % c = IF i >= r THEN i - r ELSE i + c - r
  <2> DEFINE q == i + c - r
             p == IF i >= r THEN c ELSE 0
  <2>1. p \in Nat /\ q \in Nat /\ p <= q /\ q < p + c /\ q <= p + c /\ p % c = 0 OBVIOUS
  <2>2. (q % c) - (p % c) \in {q - p, q - p - c} /\ q % c \in 0..(c - 1) BY <2>1, Apart, Remainder, Zenon
  <2> QED BY <2>1, <2>2
<1>3. \A i \in 0..(c - 1) : Offset(i) = IF i >= to % c THEN i - (to % c) ELSE i + c - (to % c) BY <1>1, <1>2, Zenon
<1> HIDE DEF Offset
<1>4. filled \in [0..(c - 1) -> Nat]
  <2>1. \A i, r \in 0..(c - 1) : to + (IF i >= r THEN i - r ELSE i + c - r) + 1 \in Nat OBVIOUS
  <2> QED BY <1>1, <1>3, <2>1, Zenon
<1>5. ASSUME NEW p \in from..((to + count) - 1) PROVE filled[p % c] = p + 1
  <2>1. p \in Nat /\ (p \in from..(to - 1) \/ to <= p) /\ (to <= p \/ p <= to) /\ to <= p + c /\ p <= to + c OBVIOUS
  <2>2. /\ p % c \in 0..(c - 1)
        /\ p <= to => (to % c) - (p % c) \in {to - p, to - p - c}
        /\ to <= p => (p % c) - (to % c) \in {p - to, p - to - c}
    BY <2>1, Apart, Remainder, Zenon
  <2>3. Offset(p % c) = IF p % c >= to % c THEN (p % c) - (to % c) ELSE (p % c) + c - (to % c) BY <2>2, <1>3, Zenon
  <2>4. IF to <= p THEN Offset(p % c) < count /\ to + Offset(p % c) + 1 = p + 1 ELSE ~(Offset(p % c) < count)
    BY <1>1, <2>2, <2>3
  <2> QED BY <2>1, <2>2, <2>4, Zenon DEF Holds
<1> QED BY <1>4, <1>5, Zenon DEF Holds, Offset

(* The form in which the models state it. *)
Lists(slots, c, from, to) == \A i \in 1..(to - from) : slots[(from + i - 1) % c] = from + i

LEMMA Listed ==
    ASSUME NEW slots, NEW c, NEW from \in Nat, NEW to \in Nat, Holds(slots, c, from, to)
    PROVE  Lists(slots, c, from, to)
<1> SUFFICES ASSUME NEW i \in 1..(to - from) PROVE slots[(from + i - 1) % c] = from + i BY Zenon DEF Lists
<1>1. from + i - 1 \in from..(to - 1) /\ (from + i - 1) + 1 = from + i OBVIOUS
<1> QED BY <1>1, Zenon DEF Holds
=============================================================================
