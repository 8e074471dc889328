------------------------------- MODULE LockSet ------------------------------
(* What callers see of taking several locks: a call gets all that it asked  *)
(* for in one step, or none.                                                *)
CONSTANTS Tasks, Locks
VARIABLE granted    \* the locks that each task's calls have returned, and that it has not released

Init == granted = [t \in Tasks |-> {}]

Free == {l \in Locks : \A t \in Tasks : l \notin granted[t]}

Acquire(t) == \E set \in SUBSET Free : granted' = [granted EXCEPT ![t] = @ \cup set]
Release(t) == \E l \in granted[t] : granted' = [granted EXCEPT ![t] = @ \ {l}]

Next == \E t \in Tasks : Acquire(t) \/ Release(t)

Spec == Init /\ [][Next]_granted
=============================================================================
