------------------------ MODULE QueueClaimRefinement ------------------------
EXTENDS QueueClaimInvariant

Abstract == INSTANCE Lock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
