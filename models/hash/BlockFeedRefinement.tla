------------------------- MODULE BlockFeedRefinement ------------------------
EXTENDS BlockFeedInvariant

Abstract == INSTANCE HashStream WITH message <- absorbed \o tail
Refines == Abstract!Spec
=============================================================================
