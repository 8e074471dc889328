------------------------- MODULE RecordPoolInvariant ------------------------
EXTENDS RecordPool

TypeOK ==
    /\ count \in 0 .. Limit /\ state \in [Blocks -> Free .. Busy + MaxReferences]
    /\ marked \subseteq 1 .. count /\ clean \subseteq 1 .. count
    /\ pc \in [Tasks -> {"idle", "Hook", "Settle", "dead"}]
    /\ job \in [Tasks -> [block : 0 .. count, keep : BOOLEAN, ok : BOOLEAN]]
=============================================================================
