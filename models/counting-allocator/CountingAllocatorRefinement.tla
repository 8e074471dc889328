--------------------- MODULE CountingAllocatorRefinement --------------------
EXTENDS CountingAllocatorInvariant

Abstract == INSTANCE ByteCount WITH counted <- Counted
Refines == Abstract!Spec
=============================================================================
