-------------------------- MODULE FutureRefinement --------------------------
EXTENDS FutureInvariant

Abstract == INSTANCE Promise WITH
    holder <- IF Pending THEN mem.result ELSE 0,
    result <- IF Pending THEN 0 ELSE IF mem.result = Broken THEN -1 ELSE -1 - mem.result,
    dead <- Dead
Refines == Abstract!Spec
=============================================================================
