------------------------------ MODULE ByteCount -----------------------------
(* What callers see of a counting allocator: the count in use is that of    *)
(* the blocks allocated since the last reset and not yet freed.             *)
EXTENDS Integers

CONSTANT Blocks     \* all of one size, which is the unit
VARIABLES counted, inUse, total

Init == counted = {} /\ inUse = 0 /\ total = 0

Allocate(b) == b \notin counted /\ counted' = counted \cup {b} /\ inUse' = inUse + 1 /\ total' = total + 1
Free(b)     == b \in counted /\ counted' = counted \ {b} /\ inUse' = inUse - 1 /\ UNCHANGED total
Reset       == counted' = {} /\ inUse' = 0 /\ UNCHANGED total

Next == Reset \/ \E b \in Blocks : Allocate(b) \/ Free(b)

Spec == Init /\ [][Next]_<<counted, inUse, total>>
=============================================================================
