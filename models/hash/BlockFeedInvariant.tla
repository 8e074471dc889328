------------------------- MODULE BlockFeedInvariant -------------------------
EXTENDS BlockFeed

TypeOK ==
    /\ absorbed \in Seq(1 .. MaxLength) /\ Len(absorbed) % BlockSize = 0
    /\ tail \in Seq(1 .. MaxLength) /\ Len(tail) <= BlockSize
=============================================================================
