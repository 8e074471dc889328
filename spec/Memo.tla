-------------------------------- MODULE Memo --------------------------------
(* What callers see of getOrCompute, for one key. While the key is missing, *)
(* at most one living task computes a result that is still wanted, and only *)
(* that result is ever stored. A set or a delete makes it unwanted.         *)
CONSTANTS Tasks, Nobody, Missing, Given
VARIABLES
    value,      \* Missing, Given by a set, or the task that computed it
    wanted,     \* the task whose result would be stored, or Nobody
    dead

Init == value = Missing /\ wanted = Nobody /\ dead = {}

Begin(t) == value = Missing /\ wanted \in {Nobody} \cup dead /\ wanted' = t /\ UNCHANGED value
End(t)   == wanted = t /\ wanted' = Nobody /\ value' \in {t, Missing}
Change   == wanted' = Nobody /\ value' \in {Given, Missing}
Evict    == value' = Missing /\ UNCHANGED wanted
Die      == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ UNCHANGED <<value, wanted>>

Next == Die \/ (UNCHANGED dead /\ (Change \/ Evict \/ \E t \in Tasks \ dead : Begin(t) \/ End(t)))

Spec == Init /\ [][Next]_<<value, wanted, dead>>
=============================================================================
