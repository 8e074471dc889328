-------------------------- MODULE PoolMapRefinement -------------------------
EXTENDS PoolMap

Abstract == INSTANCE Mapping
Refines == Abstract!Spec
=============================================================================
