---------------------- MODULE RecursiveMutexInvariant -----------------------
EXTENDS RecursiveMutex

TypeOK ==
    /\ owner \in Tasks \cup {0} /\ depth \in Nat /\ open \in BOOLEAN /\ dead \subseteq Tasks
    /\ guards \in [Tasks -> 0..MaxGuards]
    /\ suspended \in [Tasks -> [depth : 0..MaxGuards, open : BOOLEAN]]
=============================================================================
