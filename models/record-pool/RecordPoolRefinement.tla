------------------------ MODULE RecordPoolRefinement ------------------------
EXTENDS RecordPoolInvariant

Abstract == INSTANCE Lending WITH
    Objects <- Blocks,
    references <- [b \in Blocks |-> IF state[b] > Busy THEN state[b] - Busy ELSE 0]
Refines == Abstract!Spec
=============================================================================
