---------------------- MODULE RecursiveMutexRefinement ----------------------
EXTENDS RecursiveMutexInvariant

Abstract == INSTANCE RecursiveLock
Refines == Abstract!Spec
=============================================================================
