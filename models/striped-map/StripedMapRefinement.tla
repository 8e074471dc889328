------------------------- MODULE StripedMapRefinement -----------------------
EXTENDS StripedMap

Answer(t) == IF pc[t] = "LeaveShared" /\ call[t].seen # -1 THEN <<call[t].key, call[t].seen>> ELSE <<>>

Abstract == INSTANCE Dictionary WITH answer <- [t \in Tasks |-> Answer(t)]
Refines == Abstract!Spec
=============================================================================
