------------------------- MODULE SemaphoreRefinement ------------------------
EXTENDS SemaphoreInvariant

Abstract == INSTANCE Permits WITH free <- Free
Refines == Abstract!Spec
=============================================================================
