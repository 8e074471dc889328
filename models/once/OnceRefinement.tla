--------------------------- MODULE OnceRefinement ---------------------------
EXTENDS OnceInvariant

Abstract == INSTANCE RunOnce WITH Nobody <- 0, dead <- Dead, done <- mem.once = Done
Refines == Abstract!Spec
=============================================================================
