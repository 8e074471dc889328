------------------------- MODULE SpscQueueRefinement ------------------------
EXTENDS SpscQueueInvariant

Abstract == INSTANCE Fifo WITH
    Values <- 1..MaxPushes,
    items <- Items,
    disabled <- {side \in Sides : word[side].disabled},
    closed <- word.push.closed
Refines == Abstract!Spec
=============================================================================
