---------------------------- MODULE EvictionQueue ---------------------------
(* What callers see of a cache: keys in the order in which they will go.    *)
(* Every call is one step, and `evicted` is what its callback will be told. *)
EXTENDS Integers, Sequences

CONSTANTS
    Keys, Policy, Low, High,
    Scarce      \* whether memory may run out, which evicts more from the front
VARIABLES queue, evicted

Has(q, k) == \E i \in 1..Len(q) : q[i] = k
Drop(q, n) == SubSeq(q, n + 1, Len(q))
Without(q, k) ==
    IF ~Has(q, k) THEN q
    ELSE LET i == CHOOSE j \in 1..Len(q) : q[j] = k IN SubSeq(q, 1, i - 1) \o Drop(q, i)

Init == queue = <<>> /\ evicted = <<>>

(* The watermarks apply first, even to an overwrite. The overwritten entry is not reported. *)
Set(k) ==
    LET excess == IF Len(queue) >= High THEN Len(queue) - Low + 1 ELSE 0
        rest == Without(Drop(queue, excess), k)
    IN \E more \in 0..(IF Scarce THEN Len(rest) ELSE 0) :
        /\ queue' = Append(Drop(rest, more), k)
        /\ evicted' = SubSeq(queue, 1, excess) \o SubSeq(rest, 1, more)

Get(k)    == Policy = "lru" /\ Has(queue, k) /\ queue' = Append(Without(queue, k), k) /\ evicted' = <<>>
Delete(k) == Has(queue, k) /\ queue' = Without(queue, k) /\ evicted' = <<k>>
Clear     == queue' = <<>> /\ evicted' = <<>>
Miss      == queue' = queue /\ evicted' = <<>>

(* popFront is Delete of the first key. *)
Next == Clear \/ Miss \/ \E k \in Keys : Set(k) \/ Get(k) \/ Delete(k)

Spec == Init /\ [][Next]_<<queue, evicted>>
=============================================================================
