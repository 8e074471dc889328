--------------------- MODULE CountingAllocatorInvariant ---------------------
EXTENDS CountingAllocator

TypeOK ==
    /\ obtained \subseteq Blocks /\ sealed \subseteq Blocks \X (0 .. era)
    /\ era \in 0 .. MaxEra /\ inUse \in Nat /\ total \in Nat
    /\ pc \in [Tasks -> {"idle", "Charge", "Return", "dead"}]
    /\ block \in [Tasks -> Blocks \cup {0}]
=============================================================================
