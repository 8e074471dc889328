------------------------ MODULE SharedMutexRefinement -----------------------
EXTENDS SharedMutexInvariant

Abstract == INSTANCE SharedLock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
