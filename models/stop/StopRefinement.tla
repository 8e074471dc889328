--------------------------- MODULE StopRefinement ---------------------------
EXTENDS StopInvariant

Abstract == INSTANCE StopRequest
Refines == Abstract!Spec
=============================================================================
