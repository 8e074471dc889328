---------------------- MODULE RecursiveMutexRefinement ----------------------
EXTENDS RecursiveMutex

Abstract == INSTANCE RecursiveLock
Refines == Abstract!Spec
=============================================================================
