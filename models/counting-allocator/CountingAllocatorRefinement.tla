--------------------- MODULE CountingAllocatorRefinement --------------------
EXTENDS CountingAllocator

Abstract == INSTANCE ByteCount WITH counted <- Counted
Refines == Abstract!Spec
=============================================================================
