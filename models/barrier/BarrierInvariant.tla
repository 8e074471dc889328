-------------------------- MODULE BarrierInvariant --------------------------
EXTENDS Barrier, WaitInvariant

TypeOK ==
    /\ WaitTypeOK({"idle", "queued", "Watch", "WakeFilled", "Check", "Withdraw", "Poll", "Complete", "WakeCompleted"})
    /\ mem \in [filled : 0..MaxPhases, completed : 0..MaxPhases]
    /\ parties \in 0..Parties /\ arrived \in 0..Parties /\ passed \in 0..MaxPhases
    /\ call \in [Tasks -> Calls \cup {"arrive", "late", "watch", "over", "none"}]
    /\ phase \in [Tasks -> 0..MaxPhases]
=============================================================================
