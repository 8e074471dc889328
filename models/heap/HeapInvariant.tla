---------------------------- MODULE HeapInvariant ---------------------------
EXTENDS Heap

TypeOK ==
    LET addresses == 0 .. Limit - 1 IN
    /\ tag \in [addresses -> -Limit .. Limit] /\ end \in Initial .. Limit
    /\ listed \subseteq addresses /\ marked \subseteq addresses /\ live \subseteq addresses \X Sizes
    /\ holder \in Tasks \cup {0} /\ dead \subseteq Mortal
    /\ next \in {"Enter", "Repair", "Call", "Find", "Split", "Commit", "MoveEnd", "Merge", "Index", "Leave"}
    /\ work \in [at : addresses, size : Sizes \cup {0}, to : 0 .. Limit]
=============================================================================
