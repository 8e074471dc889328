-------------------------- MODULE OrderlyShutdown ---------------------------
(* What callers see of a shutdown: work is admitted only before it begins,  *)
(* and the flush starts only once all admitted work has ended.              *)
CONSTANTS Tasks
VARIABLES
    phase,      \* "open", "draining" or "flushed"
    admitted    \* the tasks whose work is under way

Init == phase = "open" /\ admitted = {}

Admit(t)  == phase = "open" /\ t \notin admitted /\ admitted' = admitted \cup {t} /\ UNCHANGED phase
Finish(t) == t \in admitted /\ admitted' = admitted \ {t} /\ UNCHANGED phase
Reject    == phase = "open" /\ phase' = "draining" /\ UNCHANGED admitted
Flush     == phase = "draining" /\ admitted = {} /\ phase' = "flushed" /\ UNCHANGED admitted

Next == Reject \/ Flush \/ \E t \in Tasks : Admit(t) \/ Finish(t)

Spec == Init /\ [][Next]_<<phase, admitted>>
=============================================================================
