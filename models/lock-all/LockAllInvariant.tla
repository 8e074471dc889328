-------------------------- MODULE LockAllInvariant --------------------------
EXTENDS LockAll

TypeOK ==
    /\ owner \in [Locks -> Tasks \cup {0}]
    /\ pc \in [Tasks -> {"idle", "trying", "backing", "waiting", "holding", "dead"}]
    /\ wanted \in [Tasks -> SUBSET Locks] /\ granted \in [Tasks -> SUBSET Locks]
    /\ obstacle \in [Tasks -> Locks \cup {0}]
=============================================================================
