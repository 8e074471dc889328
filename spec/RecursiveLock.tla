---------------------------- MODULE RecursiveLock ---------------------------
(* What callers see of a recursive lock: all guards belong to one owner,    *)
(* which is a thread or a single task, and the lock passes on only when     *)
(* none is left or its owner has died.                                      *)
EXTENDS Integers

CONSTANTS Tasks, Siblings
VARIABLES
    guards,     \* how many each task has that hold the lock
    open,       \* whether the owner is a whole thread
    dead

Holders == {t \in Tasks : guards[t] > 0}
SameThread(t, u) == t = u \/ {t, u} \subseteq Siblings

Init == guards = [t \in Tasks |-> 0] /\ open = FALSE /\ dead = {}

(* After a condition variable's wait, a task has several guards again at once. *)
Acquire(t) ==
    /\ Holders \subseteq dead /\ guards'[t] > 0
    /\ guards' = [u \in Tasks |-> IF u = t THEN guards'[t] ELSE 0] /\ UNCHANGED dead

Nest(t) ==
    /\ t \in Holders \/ (open /\ \E u \in Holders : SameThread(t, u))
    /\ guards' = [guards EXCEPT ![t] = @ + 1] /\ UNCHANGED <<open, dead>>

Release(t) ==
    /\ \E left \in 0..(guards[t] - 1) : guards' = [guards EXCEPT ![t] = left]
    /\ (open' = open \/ \A u \in Tasks : guards'[u] = 0) /\ UNCHANGED dead

Die == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ UNCHANGED <<guards, open>>

Next == Die \/ \E t \in Tasks \ dead : Acquire(t) \/ Nest(t) \/ Release(t)

Spec == Init /\ [][Next]_<<guards, open, dead>>
=============================================================================
