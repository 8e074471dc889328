-------------------------- MODULE ThreadRefinement --------------------------
EXTENDS Thread

Status == [t \in Threads |-> IF Ended(t) THEN "ended" ELSE IF pc[t] = "running" THEN "running" ELSE "new"]

Abstract == INSTANCE ThreadLife WITH
    status <- Status, announced <- published, joined <- IF pc[1] = "joined" THEN {2} ELSE {}
Refines == Abstract!Spec
=============================================================================
