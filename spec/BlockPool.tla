------------------------------ MODULE BlockPool -----------------------------
(* What callers see of a pool of equal blocks: only a free block is handed  *)
(* out, and only a block that nobody holds becomes free. One that is        *)
(* neither is on its way back, not obtained yet, or lost with a thread.     *)
CONSTANT Blocks
VARIABLES free, live

Init == free \in {{}, Blocks} /\ live = {}

Allocate(b)   == b \in free /\ free' = free \ {b} /\ live' = live \cup {b}
Deallocate(b) == b \in live /\ live' = live \ {b} /\ free' \in {free, free \cup {b}}
Supply(some)  == some \cap live = {} /\ free' = free \cup some /\ UNCHANGED live
Release       == live' = {} /\ free' \in {{}, Blocks}

Next ==
    \/ \E b \in Blocks : Allocate(b) \/ Deallocate(b)
    \/ \E some \in SUBSET Blocks : Supply(some)
    \/ Release

Spec == Init /\ [][Next]_<<free, live>>
=============================================================================
