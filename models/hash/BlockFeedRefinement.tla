------------------------- MODULE BlockFeedRefinement ------------------------
EXTENDS BlockFeed

Abstract == INSTANCE HashStream WITH message <- absorbed \o tail
Refines == Abstract!Spec
=============================================================================
