--------------------------- MODULE MutexRefinement --------------------------
EXTENDS Mutex

Abstract == INSTANCE Lock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
