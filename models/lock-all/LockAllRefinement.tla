-------------------------- MODULE LockAllRefinement -------------------------
EXTENDS LockAllInvariant

Abstract == INSTANCE LockSet WITH asked <- wanted
Refines == Abstract!Spec
=============================================================================
