--------------------------- MODULE PoolRefinement ---------------------------
EXTENDS Pool

Abstract == INSTANCE JobPool WITH
    phase <- board.phase, enabled <- board.enabled, queue <- board.queue, status <- board.status
Refines == Abstract!Spec
=============================================================================
