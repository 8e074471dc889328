--------------------------- MODULE MutexRefinement --------------------------
EXTENDS MutexInvariant

Abstract == INSTANCE Lock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
