----------------------- MODULE ConcurrentPoolInvariant ----------------------
EXTENDS ConcurrentPool

TypeOK ==
    /\ count \in 0 .. Limit
    /\ live \subseteq Entries /\ listed \cup backed \cup work \subseteq 0 .. Limit - 1
    /\ holder \in Tasks \cup {0} /\ dead \subseteq Mortal
    /\ next \in {"Enter", "Repair", "Call", "Publish", "Stock", "Stocked", "Take", "List", "Return", "Leave"}
=============================================================================
