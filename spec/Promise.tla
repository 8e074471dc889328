------------------------------- MODULE Promise ------------------------------
(* What callers see of a promise and its future: it is settled once, by a   *)
(* result or by its holder's disposal or death, and one reader takes it.    *)
EXTENDS Integers

CONSTANTS Tasks
VARIABLES
    holder,     \* a thread, or 0 once it is settled
    result,     \* 0 while pending, -1 if broken, or the task that set it
    takers,     \* the tasks that used up the future
    dead

Init == holder \in Tasks /\ result = 0 /\ takers = {} /\ dead = {}

Settle(r) == result = 0 /\ result' = r /\ holder' = 0 /\ UNCHANGED <<takers, dead>>

Set(t)   == Settle(t)
Break(t) == (holder = t \/ holder \in dead) /\ Settle(-1)
Adopt(t) == result = 0 /\ holder' = t /\ UNCHANGED <<result, takers, dead>>
Take(t)  == takers = {} /\ takers' = {t} /\ UNCHANGED <<holder, result, dead>>
Die      == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ UNCHANGED <<holder, result, takers>>

Next == Die \/ \E t \in Tasks \ dead : Set(t) \/ Break(t) \/ Adopt(t) \/ Take(t)

Spec == Init /\ [][Next]_<<holder, result, takers, dead>>
=============================================================================
