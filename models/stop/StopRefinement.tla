--------------------------- MODULE StopRefinement ---------------------------
EXTENDS Stop

Abstract == INSTANCE StopRequest
Refines == Abstract!Spec
=============================================================================
