----------------------------- MODULE HashStream -----------------------------
(* What callers see of an incremental hash: a result that depends on the    *)
(* bytes so far, and not on how they were split. A byte is its position.    *)
EXTENDS Integers, Sequences

CONSTANT MaxLength
VARIABLE message

Positions(from, count) == [i \in 1..count |-> from + i]

Init == message = <<>>
Next == \E count \in 0..(MaxLength - Len(message)) : message' = message \o Positions(Len(message), count)
Spec == Init /\ [][Next]_message
=============================================================================
