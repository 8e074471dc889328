-------------------------- MODULE LockAllRefinement -------------------------
EXTENDS LockAll

Abstract == INSTANCE LockSet
Refines == Abstract!Spec
=============================================================================
