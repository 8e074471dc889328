------------------------------- MODULE RunOnce ------------------------------
(* What callers see of a once flag: functions run one at a time until one   *)
(* succeeds, and none after that.                                           *)
CONSTANTS Tasks, Nobody
VARIABLES runner, done, dead

Init == runner = Nobody /\ done = FALSE /\ dead = {}

Begin(t) == ~done /\ runner \in {Nobody} \cup dead /\ runner' = t /\ UNCHANGED <<done, dead>>
End(t)   == runner = t /\ runner' = Nobody /\ done' \in BOOLEAN /\ UNCHANGED dead
Die      == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ UNCHANGED <<runner, done>>

Next == Die \/ \E t \in Tasks \ dead : Begin(t) \/ End(t)

Spec == Init /\ [][Next]_<<runner, done, dead>>
=============================================================================
