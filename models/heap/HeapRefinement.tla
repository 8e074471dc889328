--------------------------- MODULE HeapRefinement ---------------------------
EXTENDS HeapInvariant

Abstract == INSTANCE Allocation
Refines == Abstract!Spec
=============================================================================
