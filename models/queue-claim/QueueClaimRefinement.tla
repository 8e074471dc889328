------------------------ MODULE QueueClaimRefinement ------------------------
EXTENDS QueueClaim

Abstract == INSTANCE Lock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
