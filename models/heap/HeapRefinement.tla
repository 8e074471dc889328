--------------------------- MODULE HeapRefinement ---------------------------
EXTENDS Heap

Abstract == INSTANCE Allocation
Refines == Abstract!Spec
=============================================================================
