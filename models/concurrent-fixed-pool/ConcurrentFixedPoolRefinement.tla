-------------------- MODULE ConcurrentFixedPoolRefinement -------------------
EXTENDS ConcurrentFixedPool

Abstract == INSTANCE BlockPool
Refines == Abstract!Spec
=============================================================================
