--------------------------- MODULE LatchRefinement --------------------------
EXTENDS Latch

Abstract == INSTANCE Countdown WITH count <- mem.count
Refines == Abstract!Spec
=============================================================================
