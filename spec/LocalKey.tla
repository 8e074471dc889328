------------------------------ MODULE LocalKey ------------------------------
(* What callers see of a thread-local key: a value for each thread, which   *)
(* is cleaned up once if the thread ends with it while the key exists.      *)
CONSTANTS Threads, Values, Bug
VARIABLES
    value,      \* of each thread, or 0
    ended,
    deleted,
    cleaned     \* <<thread, value, whether the key was deleted>> for each cleanup that ran

vars == <<value, ended, deleted, cleaned>>

Init == value = [t \in Threads |-> 0] /\ ended = {} /\ deleted = FALSE /\ cleaned = {}

Set(t, v) ==
    /\ t \notin ended /\ ~deleted
    /\ value' = [value EXCEPT ![t] = v]
    /\ UNCHANGED <<ended, deleted, cleaned>>

Dispose(t) == t \notin ended /\ deleted' = TRUE /\ UNCHANGED <<value, ended, cleaned>>

End(t) ==
    /\ t \notin ended /\ ended' = ended \cup {t}
    /\ IF value[t] # 0 /\ (~deleted \/ Bug = "cleanAfterDelete")
       THEN cleaned' = cleaned \cup {<<t, value[t], deleted>>}
       ELSE UNCHANGED cleaned
    /\ UNCHANGED <<value, deleted>>

Next == \E t \in Threads : Dispose(t) \/ End(t) \/ \E v \in Values \cup {0} : Set(t, v)

Spec == Init /\ [][Next]_vars

TypeOK ==
    /\ \A t \in Threads : value[t] \in Values \cup {0}
    /\ ended \subseteq Threads /\ deleted \in BOOLEAN
    /\ \A c \in cleaned : c[1] \in Threads /\ c[2] \in Values /\ c[3] \in BOOLEAN

CleansOnlyLastValue == \A c \in cleaned : c[1] \in ended /\ c[2] = value[c[1]] /\ ~c[3]
CleansEveryValue == \A t \in ended : value[t] # 0 /\ ~deleted => <<t, value[t], FALSE>> \in cleaned
=============================================================================
