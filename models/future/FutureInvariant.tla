-------------------------- MODULE FutureInvariant ---------------------------
EXTENDS Future, WaitInvariant

TypeOK ==
    /\ WaitTypeOK({"idle", "Check", "Look", "Inspect", "Replace", "Break", "Wake", "Take"})
    /\ mem \in [result : Tasks \cup {Broken} \cup {ResultOf(t) : t \in Tasks}, taken : {0, 1}]
    /\ call \in [Tasks -> Calls \cup {"none"}] /\ seen \in [Tasks -> Tasks \cup {0}]
    /\ winners \subseteq Tasks /\ takers \subseteq Tasks
=============================================================================
