-------------------------- MODULE LeasesRefinement --------------------------
EXTENDS Leases

Abstract == INSTANCE SharedLock WITH Nobody <- 0, dead <- Dead
Refines == Abstract!Spec
=============================================================================
