------------------------ MODULE QueueClaimInvariant -------------------------
EXTENDS QueueClaim, WaitInvariant

TypeOK ==
    /\ WaitTypeOK({"idle", "Claim", "Judge", "holding"})
    /\ mem \in [owner : Tasks \cup {0}] /\ holder \in Tasks \cup {0}
    /\ expected \in [Tasks -> Tasks \cup {0}]
=============================================================================
