--------------------------- MODULE PoolRefinement ---------------------------
EXTENDS Pool

Abstract == INSTANCE JobPool WITH
    phase <- pool.phase, enabled <- pool.enabled, queue <- pool.queue, status <- pool.status
Refines == Abstract!Spec
=============================================================================
