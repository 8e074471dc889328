-------------------- MODULE ConcurrentFixedPoolInvariant --------------------
EXTENDS ConcurrentFixedPool

TypeOK ==
    LET heads == [top : 0 .. Size, tag : Nat] IN
    /\ head \in heads
    /\ link \in [Blocks -> Taken .. Size + 1] /\ depth \in [Blocks -> Nat]
    /\ pc \in [Tasks -> {"idle", "Load", "Prepare", "Reload", "Swing", "Mark", "dead"}]
    \* A task that has been overtaken may read the link of a taken block. Its swing then fails.
    /\ local \in [Tasks -> [call : Calls \cup {"none"}, seen : heads, block : Blocks, read : Int]]
    /\ free \subseteq Blocks /\ live \subseteq Blocks /\ fault \in BOOLEAN
=============================================================================
