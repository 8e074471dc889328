-------------------------- MODULE BarrierRefinement -------------------------
EXTENDS Barrier

Abstract == INSTANCE Phases WITH filled <- mem.filled, ended <- Ended
Refines == Abstract!Spec
=============================================================================
