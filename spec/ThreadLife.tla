------------------------------ MODULE ThreadLife -----------------------------
(* What others see of a thread: its function runs at most once, its death is *)
(* announced only when that function can run no more, and a join returns     *)
(* only after its end, and after the announcement if one is owed.            *)
CONSTANTS Threads
VARIABLES
    status,     \* of each thread's function: "new", "running" or "ended"
    owing,      \* the threads that others may be waiting for: on a lock, say
    announced,
    joined

Init == status = [t \in Threads |-> "new"] /\ owing = {} /\ announced = {} /\ joined = {}

Spawn(t) == status[t] = "new" /\ owing' = owing \cup {t} /\ UNCHANGED <<status, announced, joined>>

Begin(t) ==
    /\ status[t] = "new" /\ t \notin announced
    /\ status' = [status EXCEPT ![t] = "running"]
    /\ owing' = owing \cup {t}
    /\ UNCHANGED <<announced, joined>>

(* Only a function that ran can have let go of everything. *)
End(t) ==
    /\ status[t] # "ended"
    /\ status' = [status EXCEPT ![t] = "ended"]
    /\ owing' = owing \/ (status[t] = "running" /\ owing' = owing \ {t})
    /\ UNCHANGED <<announced, joined>>

Announce(t) ==
    /\ status[t] # "running"
    /\ announced' = announced \cup {t}
    /\ UNCHANGED <<status, owing, joined>>

Join(t) ==
    /\ status[t] = "ended" /\ (t \in owing => t \in announced)
    /\ joined' = joined \cup {t}
    /\ UNCHANGED <<status, owing, announced>>

Next == \E t \in Threads : Spawn(t) \/ Begin(t) \/ End(t) \/ Announce(t) \/ Join(t)

Spec == Init /\ [][Next]_<<status, owing, announced, joined>>
=============================================================================
