--------------------------- MODULE LatchRefinement --------------------------
EXTENDS LatchInvariant

Abstract == INSTANCE Countdown WITH count <- mem.count
Refines == Abstract!Spec
=============================================================================
