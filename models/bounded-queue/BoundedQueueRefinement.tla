----------------------- MODULE BoundedQueueRefinement -----------------------
EXTENDS BoundedQueueInvariant

Abstract == INSTANCE Fifo WITH
    Values <- 1..(MaxPushes + Cardinality(Producers)),
    items <- Items,
    disabled <- {side \in {"push", "pop"} : Disabled(side)},
    closed <- Closed
Refines == Abstract!Spec
=============================================================================
