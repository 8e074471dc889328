----------------------------- MODULE SharedLock -----------------------------
(* What callers see of a reader-writer lock: one writer or any number of    *)
(* readers. A dead reader counts as gone. A dead writer stays until another *)
(* task takes over.                                                         *)
CONSTANTS Tasks, Nobody
VARIABLES writer, readers, dead

ASSUME Nobody \notin Tasks

Init == writer = Nobody /\ readers = {} /\ dead = {}

Read(t)     == writer = Nobody /\ readers' = readers \cup {t} /\ UNCHANGED <<writer, dead>>
EndRead(t)  == readers' = readers \ {t} /\ UNCHANGED <<writer, dead>>
Write(t)    == writer = Nobody /\ readers = {} /\ writer' = t /\ UNCHANGED <<readers, dead>>
EndWrite(t) == writer = t /\ writer' = Nobody /\ UNCHANGED <<readers, dead>>
TakeOver(t) == writer \in dead /\ writer' = t /\ UNCHANGED <<readers, dead>>
Die == dead' \in SUBSET Tasks /\ dead \subseteq dead' /\ readers' = readers \ dead' /\ UNCHANGED writer

Next == Die \/ \E t \in Tasks \ dead : Read(t) \/ EndRead(t) \/ Write(t) \/ EndWrite(t) \/ TakeOver(t)

Spec == Init /\ [][Next]_<<writer, readers, dead>>
=============================================================================
