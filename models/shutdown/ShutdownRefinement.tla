------------------------- MODULE ShutdownRefinement -------------------------
EXTENDS ShutdownInvariant

Abstract == INSTANCE OrderlyShutdown WITH
    phase <- IF flushed THEN "flushed" ELSE IF IsClosed(mem.gate) THEN "draining" ELSE "open",
    admitted <- inside
Refines == Abstract!Spec
=============================================================================
