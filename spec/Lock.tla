-------------------------------- MODULE Lock --------------------------------
(* What callers see of an exclusive lock: it has at most one holder, and    *)
(* passes on only when that holder releases it or has died.                 *)
CONSTANTS Tasks, Nobody
VARIABLES holder, dead

ASSUME Nobody \notin Tasks

Init == holder = Nobody /\ dead = {}

Acquire(t)  == holder = Nobody /\ holder' = t /\ UNCHANGED dead
Release(t)  == holder = t /\ holder' = Nobody /\ UNCHANGED dead
TakeOver(t) == holder \in dead /\ holder' = t /\ UNCHANGED dead
Die         == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ UNCHANGED holder

Next == Die \/ \E t \in Tasks \ dead : Acquire(t) \/ Release(t) \/ TakeOver(t)

Spec == Init /\ [][Next]_<<holder, dead>>
=============================================================================
