--------------------- MODULE ConditionVariableInvariant ---------------------
EXTENDS ConditionVariable, WaitInvariant

TypeOK ==
    /\ WaitTypeOK({"idle", "holding", "Obtain", "NoteBroadcasts", "Unlock", "Check", "Use", "Inspect", "Mark",
                   "Leave", "Count", "Unmark", "Wake"})
    /\ mem \in [notices : Nat, broadcasts : Nat]
    /\ line \in [Tasks -> Seq(Waiters)] /\ spent \in [Tasks -> 0..MaxNotices]
    /\ local \in [Tasks -> [since : Nat, broadcasts : Nat, now : Nat, back : {"", "idle", "holding"}, torn : BOOLEAN]]
    /\ holder \in Waiters \cup {Nobody}
    /\ waiting \subseteq Waiters /\ all \subseteq waiting /\ one \in Seq(SUBSET waiting)
=============================================================================
