---------------------- MODULE ConcurrentPoolRefinement ----------------------
EXTENDS ConcurrentPoolInvariant

Abstract == INSTANCE BlockPool WITH Blocks <- 0 .. Limit - 1, free <- Entries \ live
Refines == Abstract!Spec
=============================================================================
