------------------------ MODULE SharedMutexInvariant ------------------------
EXTENDS SharedMutex, WaitInvariant

TypeOK ==
    LET words == {"state", "claim", "guests"} \cup Seats
        calls == {"none", "read", "tryRead", "readAhead", "write", "tryWrite", "takeOver"}
        labels == {"idle", "reading", "writing", "Read", "Sit", "Widen", "Announce", "FindClaim", "Write", "Claim", "Bar",
                   "Scan", "Enter", "Unbar", "Inspect", "Confirm", "Seize", "Mark", "Leave", "Vacate", "Wake"} IN
    /\ WaitTypeOK(labels)
    /\ mem \in [words -> Nat]
    /\ place \in [Tasks -> words \cup {""}]
    /\ local \in [Tasks -> [call : calls, at : words \cup {""}, seen : Nat,
                            leaving : words \cup {""}, next : labels \cup {""}]]
    /\ writer \in Writers \cup {0} /\ readers \subseteq Readers
=============================================================================
