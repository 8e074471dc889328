-------------------- MODULE SingleConsumerQueueInvariant --------------------
EXTENDS SingleConsumerQueue

TypeOK ==
    LET links == Nodes \cup {0} IN
    /\ head \in links /\ tail \in links /\ node \in links /\ next \in [Nodes -> links]
    /\ count \in 0 .. MaxPushes /\ pushes \in 0 .. MaxPushes /\ live \subseteq Nodes
    /\ value \in [Nodes -> 0 .. MaxPushes] /\ popped \in Seq(1 .. MaxPushes)
    /\ pc \in {"idle", "Fill", "Link", "MoveTail", "CountUp", "CountDown", "Free", "Reset", "FreeAll",
               "Sweep", "FindTail", "Recount"}
=============================================================================
