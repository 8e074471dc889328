------------------------- MODULE ObjectPoolInvariant ------------------------
EXTENDS ObjectPool

TypeOK == references \in [Objects -> 0 .. MaxReferences] /\ clean \subseteq Objects
=============================================================================
