--------------------------- MODULE ArenaInvariant ---------------------------
EXTENDS Arena

TypeOK ==
    /\ cursor \in First .. First + Size
    /\ blocks \subseteq (First .. First + Size) \X Sizes \X Alignments
=============================================================================
