----------------------- MODULE SingleFlightRefinement -----------------------
EXTENDS SingleFlight

Abstract == INSTANCE Memo WITH Nobody <- 0, value <- entry, wanted <- ticket, dead <- Dead
Refines == Abstract!Spec
=============================================================================
