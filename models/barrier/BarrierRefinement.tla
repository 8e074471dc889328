-------------------------- MODULE BarrierRefinement -------------------------
EXTENDS BarrierInvariant

Abstract == INSTANCE Phases WITH filled <- mem.filled, ended <- Ended
Refines == Abstract!Spec
=============================================================================
