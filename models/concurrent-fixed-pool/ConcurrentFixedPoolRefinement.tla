-------------------- MODULE ConcurrentFixedPoolRefinement -------------------
EXTENDS ConcurrentFixedPoolInvariant

Abstract == INSTANCE BlockPool
Refines == Abstract!Spec
=============================================================================
