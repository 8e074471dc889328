-------------------------------- MODULE Fifo --------------------------------
(* What callers see of a queue: elements leave in the order in which they   *)
(* came, each once, and none is added after a close. A push or a pop may    *)
(* move several at a time. One that is refused changes nothing.             *)
EXTENDS Integers, Sequences

CONSTANTS Capacity, Values
VARIABLES
    items,
    popped,     \* what the latest pop returned
    disabled,   \* a subset of Sides
    closed

Sides == {"push", "pop"}
After(count) == SubSeq(items, count + 1, Len(items))

Init == items = <<>> /\ popped = <<>> /\ disabled = {} /\ closed = FALSE

Push ==
    /\ "push" \notin disabled /\ ~closed
    /\ \E count \in 1..(Capacity - Len(items)) : \E new \in [1..count -> Values] : items' = items \o new
    /\ UNCHANGED <<popped, disabled, closed>>

Pop ==
    /\ "pop" \notin disabled
    /\ \E count \in 1..Len(items) : popped' = SubSeq(items, 1, count) /\ items' = After(count)
    /\ UNCHANGED <<disabled, closed>>

(* What is pushed while removeAll runs may stay. *)
Remove == \E count \in 1..Len(items) : items' = After(count) /\ UNCHANGED <<popped, disabled, closed>>

Switch ==
    /\ \E side \in Sides : disabled' \in {disabled \cup {side}, disabled \ {side}}
    /\ UNCHANGED <<items, popped, closed>>

Close == closed' = TRUE /\ UNCHANGED <<items, popped, disabled>>

Next == Push \/ Pop \/ Remove \/ Switch \/ Close

Spec == Init /\ [][Next]_<<items, popped, disabled, closed>>
=============================================================================
