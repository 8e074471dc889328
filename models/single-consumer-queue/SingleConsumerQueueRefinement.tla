-------------------- MODULE SingleConsumerQueueRefinement -------------------
EXTENDS SingleConsumerQueueInvariant

Abstract == INSTANCE Fifo WITH
    Capacity <- MaxPushes, Values <- 1..MaxPushes, items <- Items, disabled <- {}, closed <- FALSE
Refines == Abstract!Spec
=============================================================================
