------------------------------ MODULE LockSet -------------------------------
(* What callers see of taking several locks: a call gets all that it asked  *)
(* for in one step, or none.                                                *)
CONSTANTS Tasks, Locks
VARIABLES
    asked,      \* the locks of each task's call in progress
    granted     \* the locks that each task's calls have returned, and that it has not released

Init == asked = [t \in Tasks |-> {}] /\ granted = [t \in Tasks |-> {}]

Free == {l \in Locks : \A t \in Tasks : l \notin granted[t]}
End(t) == asked' = [asked EXCEPT ![t] = {}]

Ask(t)     == asked[t] = {} /\ \E set \in SUBSET Locks : asked' = [asked EXCEPT ![t] = set] /\ UNCHANGED granted
Acquire(t) == asked[t] \subseteq Free /\ granted' = [granted EXCEPT ![t] = @ \cup asked[t]] /\ End(t)
Fail(t)    == End(t) /\ UNCHANGED granted
Release(t) == \E l \in granted[t] : granted' = [granted EXCEPT ![t] = @ \ {l}] /\ UNCHANGED asked

Next == \E t \in Tasks : Ask(t) \/ Acquire(t) \/ Fail(t) \/ Release(t)

Spec == Init /\ [][Next]_<<asked, granted>>
=============================================================================
