------------------------- MODULE SemaphoreRefinement ------------------------
EXTENDS Semaphore

Abstract == INSTANCE Permits WITH free <- Free
Refines == Abstract!Spec
=============================================================================
