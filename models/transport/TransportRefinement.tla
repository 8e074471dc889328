------------------------- MODULE TransportRefinement ------------------------
EXTENDS Transport

Abstract == INSTANCE Delivery WITH sent <- {m \in Messages : stage[m] # "new"}
Refines == Abstract!Spec
=============================================================================
